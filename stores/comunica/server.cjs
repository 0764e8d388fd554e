// Comunica's query engine and result writer over a store in memory, behind the SPARQL protocol.
const { createServer } = require('node:http');
const { text } = require('node:stream/consumers');
const { QueryEngine } = require('@comunica/query-sparql-rdfjs');
const { DataFactory, Parser, Store } = require('n3');

const JSON_RESULTS = 'application/sparql-results+json';
const engine = new QueryEngine();
/** The triples of each graph. The default graph's name is empty. */
const graphs = new Map();
let dataset = new Store();

function quadsOf(name) {
  const graph = name ? DataFactory.namedNode(name) : DataFactory.defaultGraph();
  return (graphs.get(name) ?? []).map(({ subject, predicate, object }) => DataFactory.quad(subject, predicate, object, graph));
}

async function replace(request, response, parameters) {
  graphs.set(parameters.get('graph') ?? '', new Parser({ format: 'N-Triples' }).parse(await text(request)));
  dataset = new Store([...graphs.keys()].flatMap(quadsOf));
  response.writeHead(204).end();
}

async function query(request, response, parameters) {
  const body = await text(request);
  const isDirect = request.headers['content-type']?.startsWith('application/sparql-query');
  new URLSearchParams(isDirect ? { query: body } : body).forEach((value, name) => parameters.append(name, value));
  const chosen = parameters.getAll('default-graph-uri');
  const named = parameters.getAll('named-graph-uri').flatMap(quadsOf);
  const source = chosen.length ? new Store([...chosen.flatMap((name) => graphs.get(name) ?? []), ...named]) : dataset;
  for (let attempt = 0; attempt < 20; attempt++) {
    const results = await unlessStalled(evaluate(parameters.get('query'), source));
    if (results) return response.writeHead(200, { 'Content-Type': JSON_RESULTS }).end(results);
  }
  throw new Error('the engine stalls on this query');
}

async function evaluate(sparql, source) {
  const { data } = await engine.resultToString(await engine.query(sparql, { sources: [source] }), JSON_RESULTS);
  return text(data);
}

/** Now and then, the engine's stream for a union of unions never ends. It is then idle, and gives nothing here. */
function unlessStalled(work) {
  let timer;
  const stall = new Promise((resolve) => {
    let before = performance.eventLoopUtilization();
    timer = setInterval(() => {
      if (performance.eventLoopUtilization(before).utilization < 0.05) resolve();
      before = performance.eventLoopUtilization();
    }, 100);
  });
  return Promise.race([work, stall]).finally(() => clearInterval(timer));
}

createServer({ keepAliveTimeout: 600_000 }, async (request, response) => {
  const parameters = new URL(request.url, 'http://localhost').searchParams;
  try {
    await (request.method === 'PUT' ? replace : query)(request, response, parameters);
  } catch (failure) {
    response.writeHead(400).end(String(failure));
  }
}).listen(Number(process.argv[2]), '127.0.0.1');

// The engine throws some errors outside any query's promise.
process.on('uncaughtException', (failure) => console.error(failure));
