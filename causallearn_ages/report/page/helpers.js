// What the other scripts share. A name only ever enters the page as a text node.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

// The nodes of a series come one step after another, and each step has every variable.
const variableOf = (node) => node % data.nVariables;
const isPast = (node) => node >= data.nVariables;
const arrowText = (from, to) => `${data.labels[from]} → ${data.labels[to]}`;
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function button(text, onclick, className = "") {
  return element("button", { onclick, className }, text);
}

function download(name, text, type) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// Returns all that repeated steps lead to. `steps` lists [from, to] pairs.
function reach(start, steps) {
  const next = new Map();
  for (const [from, to] of steps) next.set(from, [...(next.get(from) ?? []), to]);
  const found = new Set(next.get(start));
  for (const node of found) for (const to of next.get(node) ?? []) found.add(to);
  return found;
}

for (const part of document.querySelectorAll(".scripted")) part.hidden = false;
