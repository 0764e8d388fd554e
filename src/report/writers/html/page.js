
// Fills the page from its JSON. Data is only ever appended as text.

const PAGE = 50;
const SEVERITIES = ["violation", "warning", "info"];

const byId = (id) => document.getElementById(id);
const number = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 || noun === "info" ? "" : "s"}`;
const sum = (items) => items.reduce((total, check) => total + check.total, 0);
const ofSeverity = (items, severity) => sum(items.filter((check) => check.severity === severity));

function element(name, className, ...children) {
  const node = document.createElement(name);
  node.className = className;
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

const { results: rows, summary } = JSON.parse(byId("data").textContent);
byId("data").remove();
// A null follows the last result's comma.
rows.pop();

const checks = [];
for (const shape of summary.shapes) {
  shape.total = sum(shape.checks);
  for (const check of shape.checks) checks[check.index] = { ...check, shape: shape.name };
}
const failed = summary.shapes.filter((shape) => shape.total).sort((a, b) => b.total - a.total);
failed.flatMap((shape) => shape.checks).forEach((check, rank) => (checks[check.index].rank = rank));

const results = rows.map(([index, state, focus, sentence, message, value, path, details, evidence, origin, isAbridged, marks]) => (
  { check: checks[index], state, focus, sentence, message, value, path, details, evidence, origin, isAbridged, marks }));
results.sort((a, b) => (a.state === "known") - (b.state === "known") || a.check.rank - b.check.rank);
const fixed = summary.fixed.map(([severity, sentence, shape, name]) => ({ check: { severity, shape, name }, state: "fixed", sentence }));

let matching = [], first = 0;

function showList(id, title, lines) {
  const list = byId(id);
  list.hidden = !lines.length;
  list.firstElementChild.textContent = title;
  list.lastElementChild.replaceWith(element("ul", "", lines.map((line) => element("li", "", line))));
}

const focusNodes = (shape) => (shape.focusNodes === null ? "focus nodes not counted" : counted(shape.focusNodes, "focus node"));

function chartRow(shape) {
  const parts = SEVERITIES.map((severity) => [severity, ofSeverity(shape.checks, severity)]).filter(([, count]) => count);
  const bars = parts.map(([severity, count]) => {
    const bar = element("span", severity);
    bar.style.width = `${(100 * count) / failed[0].total}%`;
    bar.title = counted(count, severity);
    return bar;
  });
  const counts = element("span", "quiet", `${counted(shape.total, "result")}, ${focusNodes(shape)}`);
  const row = element("button", "row", element("code", "", shape.name), element("span", "bar", bars), counts);
  row.onclick = () => {
    byId("shape").value = byId("shape").value === shape.name ? "" : shape.name;
    offerConstraints();
    filter();
  };
  return row;
}

function showSummary() {
  byId("verdict").textContent = summary.verdict;
  byId("verdict").className = summary.passed ? "passed" : "failed";
  byId("notes").append(...summary.notes.map((note) => element("p", "", note)));
  showList("caveats", `${counted(summary.caveats.length, "note")} on this run`, summary.caveats);
  byId("caveats").open = summary.caveats.length <= 3 || !failed.length;
  const present = SEVERITIES.filter((severity) => ofSeverity(checks, severity));
  byId("legend").append(...present.map((severity) => element("span", `tag ${severity}`, counted(ofSeverity(checks, severity), severity))));
  byId("chart").append(element("div", "", failed.map(chartRow)));
  const clean = summary.shapes.filter((shape) => !shape.total).sort((a, b) => b.focusNodes - a.focusNodes);
  showList("clean", `${counted(clean.length, "shape")} with no result`, clean.map((shape) => `${shape.name}: ${focusNodes(shape)}`));
  byId("clean").open = !failed.length;
  offer("shape", [...failed.map((shape) => shape.name), ...fixed.map((result) => result.check.shape)]);
  offer("severity", present);
  offerConstraints();
  byId("state").hidden = !summary.hasBaseline;
  byId("listing").hidden = !results.length && !fixed.length;
  byId("report").hidden = false;
}

function offer(id, names) {
  const select = byId(id);
  select.length = 1;
  for (const name of new Set(names)) select.add(new Option(name, name));
}

function offerConstraints() {
  const shape = byId("shape").value;
  offer("constraint", checks.filter((check) => !shape || check.shape === shape).map((check) => check.name));
}

function explanation(result) {
  const { check, message, details, evidence, origin } = result;
  const source = element("p", "quiet", element("code", "", check.name), " in ", element("code", "", check.shape));
  if (!details) return element("div", "", source);
  const because = details.map(([depth, text]) => {
    const item = element("li", "", text);
    item.style.marginLeft = `${depth * 1.25}rem`;
    return item;
  });
  const triples = [...origin, ...evidence].map((terms) => `${terms.join(" ")} .`);
  for (const [place, mark] of result.marks) triples[origin.length + place] += `  # ${mark}`;
  const asText = element("details", "quiet", element("summary", "", counted(triples.length, "triple"), evidence.length > DRAWN_TRIPLES && ", not all drawn"), element("pre", "", triples.join("\n")));
  return element("div", "",
    message && element("p", "", message),
    source,
    because.length && element("ul", "because", because),
    element("div", "drawing", drawEvidence(result)),
    triples.length && asText,
    result.isAbridged && element("p", "quiet", `… ${summary.abridged}`));
}

// A result is drawn when it is opened.
function listed(result, isOpen) {
  const { check, state, focus, sentence } = result;
  const tags = [element("span", "tag", state === "fixed" ? state : check.severity), state && state !== "fixed" && element("b", "", `${state}: `)];
  const item = element("details", `result ${state === "fixed" ? state : check.severity}`,
    element("summary", "", tags, focus && element("code", "", focus), ` ${sentence}`));
  const draw = () => item.open && item.children.length === 1 && item.append(explanation(result));
  item.ontoggle = draw;
  item.open = isOpen;
  draw();
  return item;
}

function showPage(start) {
  first = start;
  const page = matching.slice(first, first + PAGE);
  const range = matching.length > PAGE ? `${number(first + 1)} to ${number(first + page.length)} of ` : "";
  byId("count").textContent = range + counted(matching.length, "result");
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE >= matching.length;
  byId("results").replaceChildren(...page.map((result, index) => listed(result, index < 3)));
}

function searchable(result) {
  const { focus, sentence, message, value, details = [], origin = [] } = result;
  return (result.text ??= [focus, sentence, message, value, ...details.map(([, text]) => text), ...origin.flat()].join(" ").toLowerCase());
}

// An IRI that is pasted in full finds its prefixed name too.
function spellings(search) {
  const iri = search.replace(/^<|>$/g, "");
  const short = summary.prefixes.filter(([, start]) => iri.startsWith(start)).map(([name, start]) => `${name}:${iri.slice(start.length)}`);
  return [search, ...short].map((text) => text.toLowerCase());
}

function filter() {
  const [search, shape, constraint, severity, state] = ["search", "shape", "constraint", "severity", "state"].map((id) => byId(id).value);
  const texts = spellings(search.trim());
  matching = (state === "fixed" ? fixed : results).filter((result) =>
    (!shape || result.check.shape === shape) && (!constraint || result.check.name === constraint) &&
    (!severity || result.check.severity === severity) && (!state || result.state === state) &&
    (!texts[0] || texts.some((text) => searchable(result).includes(text))));
  showPage(0);
}

showSummary();
filter();
byId("filters").onsubmit = (event) => event.preventDefault();
byId("search").oninput = filter;
for (const id of ["constraint", "severity", "state"]) byId(id).onchange = filter;
byId("shape").onchange = () => {
  offerConstraints();
  filter();
};
byId("previous").onclick = () => showPage(first - PAGE);
byId("next").onclick = () => showPage(first + PAGE);
