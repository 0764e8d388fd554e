
// Makes the elements for results and their groups. Data is only ever appended as text.

// The results that a group shows at first, and then at a time.
const FIRST_RESULTS = 5, MORE_RESULTS = 50;

const number = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

function element(name, className, ...children) {
  const node = document.createElement(name);
  node.className = className;
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

// Its content is made when it is first opened.
function disclosure(className, heading, content, isOpen) {
  const item = element("details", className, element("summary", "", heading));
  item.ontoggle = () => item.open && item.children.length === 1 && item.append(content());
  item.open = isOpen;
  item.ontoggle();
  return item;
}

const kindOf = ({ state, check }) => (state === "fixed" ? state : check.severity);
const tag = (result) => element("span", "tag", kindOf(result));
const source = (check) => [element("code", "", check.name), " in ", element("code", "", check.shape, check.innerShape)];

function explanation(result, isByNode) {
  const { check, message, details, evidence, origin } = result;
  const from = isByNode || !details ? element("p", "quiet", source(check)) : null;
  if (!details) return element("div", "", from);
  const because = details.map(([depth, text]) => {
    const item = element("li", "", text);
    item.style.marginLeft = `${depth * 1.25}rem`;
    return item;
  });
  const triples = [...origin, ...evidence].map((terms) => `${terms.join(" ")} .`);
  for (const [place, mark] of result.marks) triples[origin.length + place] += `  # ${mark}`;
  const heading = [counted(triples.length, "triple"), evidence.length > DRAWN_TRIPLES && ", not all drawn"];
  return element("div", "",
    message && element("p", "", message),
    from,
    because.length && element("ul", "because", because),
    element("div", "drawing", drawEvidence(result)),
    triples.length && disclosure("quiet", heading, () => element("pre", "", triples.join("\n")), false),
    result.isAbridged && element("p", "quiet", `… ${summary.abridged}`));
}

function resultHeading(result, isByNode) {
  const { state, focus, sentence, location } = result;
  return [
    isByNode && tag(result),
    state && state !== "fixed" && element("b", "", `${state}: `),
    !isByNode && element("code", "focus", focus),
    ` ${sentence}`,
    location && element("span", "quiet location", location),
  ];
}

// The count is the constraint's own, unless a filter has left some of its results out.
function groupHeading(group, isByNode, isFiltered) {
  const [first] = group;
  const total = isByNode || isFiltered ? group.length : first.check.total;
  const title = isByNode ? element("code", "focus", first.focus) : source(first.check);
  return [tag(first), element("b", "total", number(total)), element("span", "title", title)];
}

const description = (group, isByNode) => !isByNode && group[0].check.description && element("p", "quiet", group[0].check.description);

function groupContent(group, isByNode, drawsFirst) {
  const list = element("div", ""), more = element("button", "more");
  const show = (count) => {
    const shown = list.children.length;
    list.append(...group.slice(shown, shown + count).map((result, place) => disclosure(
      `result ${kindOf(result)}`, resultHeading(result, isByNode), () => explanation(result, isByNode), drawsFirst && shown + place === 0)));
    more.textContent = `Show more of the other ${number(group.length - list.children.length)}`;
    more.hidden = list.children.length === group.length;
    return list.children[shown];
  };
  show(FIRST_RESULTS);
  more.onclick = () => show(MORE_RESULTS).firstElementChild.focus();
  return element("div", "", description(group, isByNode), list, more);
}

// On paper nothing can be opened, so each group has its first results.
function printedGroup(group, isByNode, isFiltered) {
  const lines = group.slice(0, FIRST_RESULTS).map((result) => element("li", kindOf(result), resultHeading(result, isByNode)));
  const rest = group.length > FIRST_RESULTS && element("li", "quiet", `… and ${number(group.length - FIRST_RESULTS)} more`);
  const message = !isByNode && group[0].message;
  return element("div", `group ${kindOf(group[0])}`,
    element("h3", "", groupHeading(group, isByNode, isFiltered)), description(group, isByNode), message && element("p", "", message), element("ul", "", lines, rest));
}
