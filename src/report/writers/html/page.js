
// Fills the page, and follows its controls.

// The groups on a page, and on paper.
const PAGE = 50, PRINTED = 1000;
// With no more groups than these, all are open.
const FEW_GROUPS = 3;

const failedShapes = summary.shapes.filter((shape) => shape.results);
let listing = { groups: [], results: 0, isByNode: false, isFiltered: false }, first = 0;

function showList(id, title, lines) {
  const list = byId(id);
  list.hidden = !lines.length;
  list.firstElementChild.textContent = title;
  list.lastElementChild.replaceWith(element("ul", "", lines.map((line) => element("li", "", line))));
}

const focusNodes = (shape) => (shape.focusNodes === null ? "focus nodes not counted" : counted(shape.focusNodes, "focus node"));

// The bar has the share that passes, and the rest in the colour of the shape's gravest result.
function chartRow(shape) {
  const passing = element("span", "");
  passing.style.width = `${(100 * shape.passingNodes) / shape.focusNodes}%`;
  const gravest = summary.checks.find((check) => check.shape === shape.name).severity;
  const nodes = shape.passingShare ? `${shape.passingShare} of ${counted(shape.focusNodes, "node")}` : focusNodes(shape);
  const bar = shape.passingShare ? element("span", `bar ${gravest}`, passing) : element("span", "");
  const row = element("button", "row", element("code", "", shape.name), bar, element("span", "", `${nodes}, `, element("span", "quiet", counted(shape.results, "result"))));
  row.onclick = () => {
    byId("shape").value = byId("shape").value === shape.name ? "" : shape.name;
    filter();
  };
  return row;
}

function offer(id, names) {
  for (const name of new Set(names)) byId(id).add(new Option(name, name));
}

function showSummary() {
  byId("verdict").textContent = summary.verdict;
  byId("verdict").className = summary.outcome;
  byId("notes").append(...summary.notes.map((note) => element("p", "", note)));
  byId("about").append(...summary.about.flatMap(([name, text]) => [element("dt", "", name), element("dd", "", text)]));
  showList("caveats", `${counted(summary.caveats.length, "note")} on this run`, summary.caveats);
  byId("caveats").open = summary.caveats.length <= 3 || !failedShapes.length;
  byId("chart").append(element("div", "", failedShapes.map(chartRow)));
  const clean = summary.shapes.filter((shape) => !shape.results).sort((a, b) => b.focusNodes - a.focusNodes);
  const line = (shape) => `${shape.name}: ${shape.passingShare ? `${shape.passingShare} of ` : ""}${focusNodes(shape)}`;
  showList("clean", `${counted(clean.length, "shape")} with no result`, clean.map(line));
  byId("clean").open = !failedShapes.length;
  offer("shape", [...failedShapes.map((shape) => shape.name), ...fixed.map((result) => result.check.shape)]);
  offer("severity", summary.checks.map((check) => check.severity));
  byId("state").hidden = !summary.hasBaseline;
  byId("shapes").hidden = !summary.shapes.length;
  byId("listing").hidden = byId("skip").hidden = !results.length && !fixed.length;
  byId("report").hidden = false;
}

function showPage(start) {
  const { groups, isByNode, isFiltered } = listing;
  first = start;
  const page = groups.slice(first, first + PAGE);
  const range = groups.length > PAGE ? `; ${number(first + 1)} to ${number(first + page.length)} are shown` : "";
  byId("count").replaceChildren(
    `${counted(listing.results, "result")} of ${counted(groups.length, isByNode ? "node" : "constraint")}`, element("span", "range", range));
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE >= groups.length;
  byId("previous").hidden = byId("next").hidden = groups.length <= PAGE;
  const isOpen = groups.length <= FEW_GROUPS;
  byId("results").replaceChildren(...page.map((group) => disclosure(
    `group ${kindOf(group[0])}`, groupHeading(group, isByNode, isFiltered), () => groupContent(group, isByNode, true), isOpen)));
}

function filter() {
  const [search, view, shape, severity, state] = ["search", "view", "shape", "severity", "state"].map((id) => byId(id).value);
  const chosen = matching({ search, shape, severity, state });
  const isByNode = view === "node";
  listing = { groups: grouped(chosen, isByNode), results: chosen.length, isByNode, isFiltered: Boolean(search.trim() || state) };
  failedShapes.forEach(({ name }, place) => byId("chart").firstChild.children[place].setAttribute("aria-pressed", name === shape));
  showPage(0);
}

// A button that has become disabled would drop the keyboard's focus.
function turnPage(step, other) {
  showPage(first + step);
  if (document.activeElement.disabled || document.activeElement === document.body) byId(other).focus();
}

function preparePrint() {
  const { groups, isByNode, isFiltered } = listing;
  const filters = ["search", "shape", "severity", "state"].map((id) => byId(id).value).filter(Boolean);
  byId("printed").replaceChildren(element("div", "",
    filters.length && element("p", "", `Only the results that match: ${filters.join(", ")}`),
    groups.slice(0, PRINTED).map((group) => printedGroup(group, isByNode, isFiltered)),
    groups.length > PRINTED && element("p", "", `… and ${number(groups.length - PRINTED)} more groups`)));
  byId("caveats").open = true;
}

showSummary();
filter();
byId("filters").onsubmit = (event) => event.preventDefault();
byId("search").oninput = filter;
for (const id of ["view", "shape", "severity", "state"]) byId(id).onchange = filter;
byId("previous").onclick = () => turnPage(-PAGE, "next");
byId("next").onclick = () => turnPage(PAGE, "previous");
addEventListener("beforeprint", preparePrint);
addEventListener("afterprint", () => byId("printed").replaceChildren());
