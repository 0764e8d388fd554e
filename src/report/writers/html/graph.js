
"use strict";
// Draws a few triples as a tree that grows to the right. A node that is met again is drawn again,
// with nothing after it, so that no two lines cross.

const DRAWN_TRIPLES = 24;
const LABEL_LENGTH = 34;
const LETTER = 7.9, ROW = 38, BOX = 26, MARGIN = 12;

function shapeOf(name, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children);
  return node;
}

// Both ends of a long term are kept: IRIs differ at their end.
function shortened(text) {
  const letters = [...text], half = LABEL_LENGTH / 2;
  return letters.length <= LABEL_LENGTH ? text : [...letters.slice(0, half - 1), "…", ...letters.slice(-half)].join("");
}

const widthOf = (text) => [...shortened(text)].length * LETTER;

// The nodes in the order that they are met from `start`, each with the edge that it is met by.
function tree(start, triples) {
  const nodes = [{ term: start, depth: 0, children: [] }];
  let left = triples;
  for (const node of nodes) {
    const touches = ([subject, , object]) => subject === node.term || object === node.term;
    for (const [subject, predicate, object, isAbsent] of left.filter(touches)) {
      const isForward = subject === node.term;
      const child = { term: isForward ? object : subject, predicate, isForward, isAbsent, depth: node.depth + 1, children: [] };
      node.children.push(child);
      nodes.push(child);
    }
    left = left.filter((triple) => !touches(triple));
  }
  return nodes;
}

// Gives each node its place, and returns the size of the whole.
function layOut(nodes) {
  let rows = 0, x = MARGIN;
  (function place(node) {
    node.children.forEach(place);
    node.y = node.children.length ? (node.children[0].y + node.children.at(-1).y) / 2 : MARGIN + ROW * (rows++ + 0.5);
  })(nodes[0]);
  for (let depth = 0; depth <= nodes.at(-1).depth; depth++) {
    const column = nodes.filter((node) => node.depth === depth);
    const gap = depth ? Math.max(...column.map((node) => widthOf(node.predicate))) + 64 : 0;
    for (const node of column) Object.assign(node, { turn: x, x: x + gap, width: widthOf(node.term) + 20 });
    x += gap + Math.max(...column.map((node) => node.width));
  }
  return { width: x + MARGIN, height: rows * ROW + 2 * MARGIN };
}

function edge(from, to) {
  const start = from.x + from.width, bend = to.turn + 30;
  const line = `M${start} ${from.y} H${to.turn} C${bend - 10} ${from.y} ${to.turn + 10} ${to.y} ${bend} ${to.y} H${to.x}`;
  const head = to.isForward ? `M${to.x} ${to.y} l-8 -4 v8 z` : `M${bend} ${to.y} l8 -4 v8 z`;
  return shapeOf("g", {},
    shapeOf("title", {}, to.predicate),
    shapeOf("path", { d: line, class: to.isAbsent ? "absent" : "" }),
    shapeOf("path", { d: head, class: "head" }),
    shapeOf("text", { x: (bend + to.x) / 2, y: to.y - 12, class: "label" }, shortened(to.predicate)));
}

function box(node, kind) {
  const rx = /^[<_]|^[^"]*:/.test(node.term) ? BOX / 2 : 3;
  return shapeOf("g", { class: kind },
    shapeOf("title", {}, node.term),
    shapeOf("rect", { x: node.x, y: node.y - BOX / 2, width: node.width, height: BOX, rx, class: node.isAbsent ? "absent" : "" }),
    shapeOf("text", { x: node.x + node.width / 2, y: node.y }, shortened(node.term)));
}

// A path at which no triple shows the fault is drawn as a dashed edge.
function drawEvidence({ focus, value, path, evidence, origin, marks }) {
  const markAt = new Map(marks);
  const marked = evidence.map(([s, p, o], place) => [s, markAt.has(place) ? `${p} (${markAt.get(place)})` : p, o]);
  const absent = !evidence.length && path && !value ? [[focus, path, "?", true]] : [];
  const distinct = new Map([...origin, ...marked.slice(0, DRAWN_TRIPLES), ...absent].map((triple) => [triple.join(" "), triple]));
  const nodes = tree(origin.length ? origin[0][0] : focus, [...distinct.values()]);
  const roleOf = (node) => (node.term === value || node.isAbsent ? "fault" : node.term === focus ? "focus" : "");
  return shapeOf("svg", { ...layOut(nodes), role: "img", "aria-label": `The triples that show the fault at ${focus}` },
    ...nodes.flatMap((node) => node.children.map((child) => edge(node, child))),
    ...nodes.map((node) => box(node, roleOf(node))));
}
