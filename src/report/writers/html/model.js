
// Reads the page's JSON, and filters and groups its results.

const SEVERITIES = ["violation", "warning", "info"];

const byId = (id) => document.getElementById(id);
const { results: rows, summary } = JSON.parse(byId("data").textContent);
byId("data").remove();
// A null follows the last result's comma.
rows.pop();

// The summary has the gravest check first, and a result names its check by the order in which they were met.
const checks = [];
summary.checks.forEach((check, rank) => (checks[check.index] = Object.assign(check, { rank, shape: summary.shapes[check.shape].name })));

const results = rows.map(([index, state, focus, sentence, message, value, path, location, details, evidence, origin, isAbridged, marks]) => (
  { check: checks[index], state, focus, sentence, message, value, path, location, details, evidence, origin, isAbridged, marks }));
results.sort((a, b) => a.check.rank - b.check.rank || (a.state === "known") - (b.state === "known"));

const fixedChecks = new Map();
const fixed = summary.fixed.map(([severity, focus, sentence, shape, name]) => {
  const key = JSON.stringify([severity, shape, name]);
  if (!fixedChecks.has(key)) fixedChecks.set(key, { severity, shape, name });
  return { check: fixedChecks.get(key), state: "fixed", focus, sentence };
});

function searchable(result) {
  const { check, focus, sentence, message, value, location, details = [], origin = [] } = result;
  result.text ??= [check.name, focus, sentence, message, value, location, ...details.map(([, text]) => text), ...origin.flat()].join(" ").toLowerCase();
  return result.text;
}

// An IRI that is pasted in full finds its prefixed name too.
function spellings(search) {
  const iri = search.replace(/^<|>$/g, "");
  const short = summary.prefixes.filter(([, start]) => iri.startsWith(start)).map(([name, start]) => `${name}:${iri.slice(start.length)}`);
  return [search, ...short].map((text) => text.toLowerCase());
}

function matching({ search, shape, severity, state }) {
  const texts = spellings(search.trim());
  return (state === "fixed" ? fixed : results).filter((result) =>
    (!shape || result.check.shape === shape) && (!severity || result.check.severity === severity) &&
    (!state || result.state === state) && (!texts[0] || texts.some((text) => searchable(result).includes(text))));
}

// The results of each constraint or of each node: the gravest group first, and then the largest.
function grouped(chosen, isByNode) {
  const groups = new Map();
  for (const result of chosen) {
    const key = isByNode ? result.focus : result.check;
    if (groups.has(key)) groups.get(key).push(result);
    else groups.set(key, [result]);
  }
  const gravity = ([first]) => SEVERITIES.indexOf(first.check.severity);
  const all = [...groups.values()];
  return isByNode ? all.sort((a, b) => gravity(a) - gravity(b) || b.length - a.length) : all;
}
