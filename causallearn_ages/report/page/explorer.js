// The picture, the panel beside it and the table, which all show one state.
const ABSENT = 0, UNDIRECTED = 1, FORWARD = 2, BACKWARD = 3; // the marks of a pair, as in the path
const MOST_MATCHES = 30;
const state = { variable: null, edge: null, search: "", grade: "all", step: 0 };

const lines = [...byId("lines").children];
const boxOf = new Map([...byId("boxes").children].map((box, at) => [data.boxes[at], box]));
const lineOf = new Map(data.lines.flatMap((positions, at) => positions.map((own) => [own, lines[at]])));
const headings = [...document.querySelectorAll("#table th")];
const rows = [];
for (const row of document.querySelectorAll("#table tbody tr")) rows[row.dataset.edge] = row;
const variables = data.names.slice(0, data.nVariables).map((_, node) => node);
const endsOf = (edge) => [variableOf(edge.from), variableOf(edge.to)];
const keyOf = (a, b) => `${Math.min(a, b)},${Math.max(a, b)}`;

// Returns the edges at the slider's step. Those that the result has too carry their position.
function listEdges() {
  const own = data.edges.map((edge, position) => ({ ...edge, position }));
  if (!state.step) return own;
  const marks = new Map();
  for (const { edits } of data.path.slice(0, state.step + 1)) {
    for (const [a, b, mark] of edits) marks.set(keyOf(a, b), [a, b, mark]);
  }
  const positions = new Map(own.map((edge) => [keyOf(edge.from, edge.to), edge.position]));
  return [...marks]
    .filter(([, [, , mark]]) => mark !== ABSENT)
    .map(([key, [a, b, mark]]) => ({
      from: mark === BACKWARD ? b : a,
      to: mark === BACKWARD ? a : b,
      directed: mark !== UNDIRECTED,
      position: positions.get(key),
    }));
}

function hasGrade({ position }) {
  if (state.grade === "all") return true;
  const certainty = rows[position]?.classList[0] ?? "unstable";
  return state.grade === "arrow" ? certainty === "arrow" : certainty !== "unstable";
}

function findMatches() {
  const holds = (text) => text.toLowerCase().includes(state.search);
  return state.search ? variables.filter((node) => holds(data.labels[node]) || holds(data.names[node])) : [];
}

function findRelatives(edges) {
  const arrows = edges.filter((edge) => edge.directed).map(endsOf);
  const touching = edges.map(endsOf).filter((ends) => ends.includes(state.variable));
  const relatives = {
    neighbour: new Set(touching.flat()),
    cause: reach(state.variable, arrows.map(([from, to]) => [to, from])),
    effect: reach(state.variable, arrows),
  };
  for (const nodes of Object.values(relatives)) nodes.delete(state.variable);
  return relatives;
}

function render() {
  const atStep = listEdges();
  const edges = atStep.filter(hasGrade);
  const matches = new Set(findMatches());
  const relatives = findRelatives(edges);
  const isWanted = (edge) =>
    endsOf(edge).some((end) => (state.variable === null ? !state.search || matches.has(end) : end === state.variable));

  drawBoxes(matches, relatives);
  drawLines(edges, isWanted, relatives);
  fillTable(edges.filter(isWanted));
  fillDetails(edges, matches, relatives);
  if (byId("step")) describeStep(atStep);
}

function drawBoxes(matches, relatives) {
  for (const [node, box] of boxOf) {
    const marks = { chosen: node === state.variable, match: state.variable === null && matches.has(node) };
    for (const [kind, nodes] of Object.entries(relatives)) marks[kind] = nodes.has(node);
    const hasFocus = state.variable !== null || state.search !== "";
    marks.dimmed = hasFocus && !Object.values(marks).includes(true);
    for (const [name, isOn] of Object.entries(marks)) box.classList.toggle(name, isOn);
    box.setAttribute("aria-pressed", marks.chosen);
  }
}

function drawLines(edges, isWanted, { cause, effect }) {
  const corrected = new Set(corrections.choices.map((choice) => lineOf.get(choice.position)));
  const isOnPath = (edge) =>
    edge.directed && [cause, effect].some((nodes) => endsOf(edge).every((end) => nodes.has(end)));
  const shown = new Map(edges.map((edge) => [lineOf.get(edge.position), edge]));
  for (const line of lines) {
    const edge = shown.get(line);
    line.classList.toggle("absent", !edge);
    if (!edge) continue;
    const isTurned = edge.from !== data.edges[edge.position].from;
    line.classList.toggle("forward", edge.directed && !isTurned);
    line.classList.toggle("backward", edge.directed && isTurned);
    line.classList.toggle("dimmed", !isWanted(edge) && !isOnPath(edge));
    line.classList.toggle("chosen", line === lineOf.get(state.edge));
    line.classList.toggle("corrected", corrected.has(line));
  }
  const isDrawable = (edge) => new Set(endsOf(edge).filter((end) => boxOf.has(end))).size === 2;
  const passing = edges.filter((edge) => edge.position === undefined && isDrawable(edge));
  byId("passing").replaceChildren(...passing.map(drawStraight));
}

// An edge that only the path has was not laid out, and runs straight from border to border.
function drawStraight(edge) {
  const [from, to] = endsOf(edge).map((end) => boxOf.get(end).firstChild.getBBox());
  const centre = (box) => [box.x + box.width / 2, box.y + box.height / 2];
  const [[x0, y0], [x1, y1]] = [centre(from), centre(to)];
  const length = Math.hypot(x1 - x0, y1 - y0);
  const [dx, dy] = [(x1 - x0) / length, (y1 - y0) / length];
  const inside = Math.min(to.width / Math.abs(dx), to.height / Math.abs(dy)) / 2;
  const at = (back, aside) => `${x1 - dx * (inside + back) - dy * aside},${y1 - dy * (inside + back) + dx * aside}`;
  const shape = (tag, attributes) => {
    const made = document.createElementNS(byId("drawing").namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  };
  const group = shape("g", { class: `edge ungraded${edge.directed ? " forward" : ""}` });
  group.append(
    shape("path", { class: "line", d: `M${x0},${y0}L${at(0, 0)}` }),
    shape("polygon", { class: "head", points: `${at(0, 0)} ${at(9, 3.6)} ${at(9, -3.6)}` }),
  );
  return group;
}

function fillTable(edges) {
  if (!rows.length) return;
  const shown = new Set(edges.map((edge) => edge.position));
  rows.forEach((row, position) => {
    row.hidden = !shown.has(position);
    row.classList.toggle("chosen", position === state.edge);
  });
  byId("count").textContent = `Showing ${rows.filter((row) => !row.hidden).length} of ${counted(rows.length, "edge")}.`;
}

function describeStep(edges) {
  const extra = edges.filter((edge) => edge.position === undefined).length;
  const text = state.step
    ? `At a penalty of ${data.path[state.step].penalty}, the search keeps ${counted(edges.length, "edge")}` +
      (extra ? `, with ${extra} (straight) that the result lacks.` : ".")
    : `The result, at a penalty of ${data.path[0].penalty}. Further right, only stronger edges stay.`;
  byId("step-text").textContent = text;
  byId("step").setAttribute("aria-valuetext", text);
}

const edgeText = ({ from, to, directed }) => `${data.labels[from]} ${directed ? "→" : "—"} ${data.labels[to]}`;
const linkToVariable = (node) => button(data.labels[node], () => choose({ variable: node }, "details"), "plain link");
const listOf = (items) => element("ul", {}, ...items.map((item) => element("li", {}, item)));
const title = (text) => element("h3", { tabIndex: -1 }, text);

function fillDetails(edges, matches, relatives) {
  let parts;
  if (state.edge !== null) parts = describeEdge(state.edge);
  else if (state.variable !== null) parts = describeVariable(edges, relatives);
  else if (state.search) {
    const found = [...matches].slice(0, MOST_MATCHES).map(linkToVariable);
    parts = [title(`${counted(matches.size, "variable")} found`), listOf(found)];
  } else {
    parts = [
      title("Explore"),
      element("p", {}, "Choose a variable to see its causes and effects, or an edge to see how well it is supported."),
      element("p", { className: "note" }, "Drag to move the picture. The buttons above zoom it, as does the wheel with Ctrl."),
    ];
  }
  if (state.edge !== null || state.variable !== null) {
    parts.push(element("p", {}, button("Clear the selection", () => choose({}, "stage"), "plain link")));
  }
  byId("details").replaceChildren(...parts);
}

function describeVariable(edges, relatives) {
  const own = edges.filter((edge) => edge.position !== undefined && endsOf(edge).includes(state.variable));
  const links = own.map((edge) => {
    const grade = rows[edge.position].classList[0] === "ungraded" ? "" : ` ${rows[edge.position].cells[3].textContent}`;
    const link = button(edgeText(edge), () => choose({ edge: edge.position }, "details"), "plain link");
    return element("span", {}, link, element("span", { className: "note" }, grade));
  });
  const names = (nodes) => [...nodes].map((node) => data.labels[node]).join(", ") || "none";
  return [
    title(data.labels[state.variable]),
    boxOf.has(state.variable) ? "" : element("p", { className: "note" }, "It lies outside the part that is drawn."),
    element("b", {}, `${counted(own.length, "edge")}, to its neighbours (shaded)`),
    listOf(links),
    element("p", {}, element("b", {}, "Causes, by the arrows shown (dashed border): "), names(relatives.cause)),
    element("p", {}, element("b", {}, "Effects (heavy border): "), names(relatives.effect)),
  ];
}

function describeEdge(position) {
  const facts = [...rows[position].cells].slice(3).flatMap((cell, at) => [
    element("dt", {}, headings[at + 3].textContent),
    element("dd", {}, cell.textContent),
  ]);
  const coefficient = rows[position].cells[headings.length - 3].dataset.key;
  const sign = coefficient === undefined ? "none" : coefficient > 0 ? "positive" : "negative";
  const actions = corrections.offer(position).map(([text, choice], at) => {
    const isChosen = corrections.choices.some((other) => other.text === choice.text);
    return button(isChosen ? `Undo: ${text}` : text, () => {
      (isChosen ? corrections.undo : corrections.add)(choice);
      document.querySelectorAll("#details .actions button")[at].focus();
    });
  });
  const otherLags = (data.lines.find((own) => own.includes(position)) ?? []).filter((own) => own !== position);
  return [
    title(edgeText(data.edges[position])),
    element("dl", {}, ...facts, element("dt", {}, "Sign"), element("dd", {}, sign)),
    listOf(otherLags.map((own) => button(edgeText(data.edges[own]), () => choose({ edge: own }, "details"), "plain link"))),
    element("p", {}, "Do you know better?"),
    element("div", { className: "actions" }, ...actions),
    ...corrections.showConflicts(),
  ];
}

// Selects a variable, an edge or nothing, and moves the keyboard's focus to where the reader goes on.
function choose(selection, focus) {
  Object.assign(state, { variable: null, edge: null }, selection);
  render();
  const edgeEnd = state.edge === null ? null : variableOf(data.edges[state.edge].to);
  const box = boxOf.get(state.variable ?? edgeEnd);
  if (box && focus) viewport.reveal(box);
  if (focus === "details") document.querySelector("#details h3").focus();
  if (focus === "stage") byId("stage").focus();
}

function sortTable(heading, column) {
  const isAscending = heading.getAttribute("aria-sort") !== "ascending";
  for (const other of headings) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", isAscending ? "ascending" : "descending");
  const collator = new Intl.Collator(undefined, { numeric: true });
  const compare = ({ cells: { [column]: a } }, { cells: { [column]: b } }) => {
    if ("key" in a.dataset !== "key" in b.dataset) return "key" in a.dataset ? -1 : 1;
    const order = "key" in a.dataset ? a.dataset.key - b.dataset.key : collator.compare(a.textContent, b.textContent);
    return isAscending ? order : -order;
  };
  document.querySelector("#table tbody").append(...[...rows].sort(compare));
}

for (const [node, box] of boxOf) {
  const toggle = () => choose(state.variable === node ? {} : { variable: node });
  box.setAttribute("tabindex", 0);
  box.setAttribute("role", "button");
  box.setAttribute("aria-label", data.labels[node]);
  box.onclick = toggle;
  box.onkeyup = (event) => event.key === "Tab" && viewport.reveal(box);
  box.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    toggle();
  };
}
// The reader's font may be wider than the one that the boxes were measured in.
const tooWide = [...document.querySelectorAll(".node text")]
  .map((text) => [text, text.parentNode.firstChild.width.baseVal.value - 6])
  .filter(([text, room]) => text.getComputedTextLength() > room);
for (const [text, room] of tooWide) text.setAttribute("textLength", room);

lines.forEach((line, at) => (line.onclick = () => choose({ edge: data.lines[at][0] })));
byId("drawing").onclick = (event) => event.target.closest(".node, .edge") || choose({});
addEventListener("keydown", (event) => event.key === "Escape" && choose({}));
rows.forEach((row, position) => {
  const opener = button(row.cells[1].textContent, () => choose({ edge: position }, "details"));
  opener.setAttribute("aria-label", `Choose ${edgeText(data.edges[position])}`);
  row.cells[1].replaceChildren(opener);
});
headings.forEach((heading, column) =>
  heading.replaceChildren(button(heading.textContent, () => sortTable(heading, column), "plain")));

byId("search").oninput = (event) => {
  state.search = event.target.value.trim().toLowerCase();
  choose({});
  const drawn = findMatches().find((node) => boxOf.has(node));
  if (drawn !== undefined) viewport.reveal(boxOf.get(drawn));
};
byId("search").onkeydown = (event) => {
  const matches = findMatches();
  const exact = matches.find((node) => data.labels[node].toLowerCase() === state.search);
  if (event.key === "Enter" && matches.length) choose({ variable: exact ?? matches[0] }, "search");
};
byId("grade")?.addEventListener("change", (event) => {
  state.grade = event.target.value;
  render();
});
byId("step")?.addEventListener("input", (event) => {
  state.step = Number(event.target.value);
  render();
});
byId("download-csv")?.addEventListener("click", () => {
  const shown = [...document.querySelectorAll("#table tbody tr:not([hidden])")];
  download("edges.csv", data.csvHeading + shown.map((row) => data.edges[row.dataset.edge].csv).join(""), "text/csv");
});
corrections.listen(render);
render();

// A drawing that is too large to read whole opens at the head of its best-supported edge.
const best = [...document.querySelectorAll("#table tbody tr")].find((row) => lineOf.has(Number(row.dataset.edge)));
if (best && !viewport.isLegible()) viewport.reveal(boxOf.get(variableOf(data.edges[best.dataset.edge].to)));
