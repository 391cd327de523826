// The reader's corrections, their contradictions, and the file that a new run takes.
const corrections = (() => {
  const known = data.knowledge;
  const choices = []; // each has a text, its edge, and lists of forbidden and required arrows
  const tierOf = new Map(known.tiers.flatMap((nodes, tier) => nodes.map((node) => [node, tier])));
  const listAll = (key) => [...known[key], ...choices.flatMap((choice) => choice[key])];
  let onChange = () => {};

  // Returns what may be done with an edge, by the text of its button.
  function offer(position) {
    const { from, to, directed } = data.edges[position];
    const choice = (text, forbid, require) => ({ text, position, forbid, require });
    const requiring = (a, b) => choice(`Require ${arrowText(a, b)}`, [], [[a, b]]);
    const both = isPast(from) ? [[from, to]] : [[from, to], [to, from]];
    const ban = `Forbid any edge between ${data.labels[from]} and ${data.labels[to]}`;
    const atAnyLag = data.names.length > data.nVariables && !isPast(from) ? ", at any lag" : "";
    const offers = [["Forbid", choice(ban + atAnyLag, both, [])]];
    if (!directed) {
      return [...offers, ...[requiring(from, to), requiring(to, from)].map((own) => [own.text, own])];
    }
    offers.push(["Require", requiring(from, to)]);
    if (!isPast(from)) {
      offers.push(["Reverse", { ...requiring(to, from), text: `Reverse to ${arrowText(to, from)}` }]);
    }
    return offers;
  }

  function add(choice) {
    if (!choices.some((other) => other.text === choice.text)) choices.push(choice);
    show();
  }

  function undo(choice) {
    choices.splice(choices.findIndex((other) => other.text === choice.text), 1);
    show();
  }

  // A ban between two variables of the present also holds at every lag.
  function findBan(from, to) {
    for (const tail of new Set([from, variableOf(from)])) {
      const bans = (rules) => rules.some(([a, b]) => a === tail && b === to);
      if (tierOf.get(tail) > tierOf.get(to)) return "the tiers of this run forbid it";
      if (bans(known.forbid)) return "the knowledge of this run forbids it";
      if (bans(listAll("forbid"))) return "you also forbid it";
    }
    return null;
  }

  function findConflicts() {
    const required = listAll("require");
    const conflicts = required
      .filter(([from, to]) => findBan(from, to))
      .map(([from, to]) => `${arrowText(from, to)} is required, but ${findBan(from, to)}.`);
    const circular = required.filter(([from, to]) => reach(to, required).has(from));
    if (circular.length) {
      const arrows = circular.map(([from, to]) => arrowText(from, to)).join(", ");
      conflicts.push(`The required arrows go round in a circle: ${arrows}.`);
    }
    return [...new Set(conflicts)];
  }

  const showConflicts = () =>
    findConflicts().map((text) => element("p", { className: "conflict" }, `Contradiction: ${text} Undo a choice.`));

  function show() {
    const undoing = (choice) => () => {
      undo(choice);
      byId("download-knowledge").focus();
    };
    const items = choices.map((choice) => element("li", {}, choice.text, button("Undo", undoing(choice))));
    const conflicts = showConflicts();
    byId("choices").replaceChildren(...items);
    byId("conflicts").replaceChildren(...conflicts);
    byId("download-knowledge").disabled = conflicts.length > 0;
    onChange();
  }

  function writeFile() {
    const { declaration, spellings } = data.knowledgeFile;
    const spell = (nodes) => nodes.map((node) => spellings[node]).join(" ");
    const lines = [
      declaration,
      "addtemporal",
      ...known.tiers.map((nodes, tier) => `${tier + 1} ${spell(nodes)}`),
      "forbiddirect",
      ...new Set(listAll("forbid").map(spell)),
      "requiredirect",
      ...new Set(listAll("require").map(spell)),
    ];
    return `${lines.join("\n")}\n`;
  }

  byId("download-knowledge").onclick = () => download(data.knowledgeFile.name, writeFile(), "text/plain");
  return { offer, add, undo, choices, showConflicts, listen: (listener) => (onChange = listener) };
})();
