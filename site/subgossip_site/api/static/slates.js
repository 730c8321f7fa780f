// A slate to answer, for each kind of feedback. `send` takes the feedback and words for it.
import { el } from "./dom.js";
import { count } from "./words.js";

const OTHERS = 2;

export function clicksSlate({ items }, labels, send) {
  function choice(id) {
    const label = labels.get(id) ?? id;
    const onclick = () => send({ clicked: id }, `Your click on “${label}”`);
    return el("li", {}, el("button", { type: "button", title: label, onclick }, label));
  }
  const none = () => send({ clicked: null }, "Your visit without a click");
  return [
    el("ol", { class: "slate" }, items.map(choice)),
    el("div", { class: "answer" }, el("button", { type: "button", onclick: none }, "None of these"),
      el("span", {}, "Click the first that you like. No answer counts as none.")),
  ];
}

// A site that hears only of what it shows never finds anything better, so a few others are asked.
function othersThan(items, labels) {
  const shown = new Set(items);
  const rest = [...labels.keys()].filter((id) => !shown.has(id));
  const draw = () => rest.splice(Math.floor(Math.random() * rest.length), 1);
  return Array.from({ length: OTHERS }, draw).flat();
}

export function valuesSlate({ items }, labels, send) {
  const inputs = new Map();
  function row(id, remark) {
    const label = labels.get(id) ?? id;
    inputs.set(id, el("input", { type: "number", min: 0, step: "any", placeholder: "0" }));
    const name = el("span", { title: label }, label);
    return el("li", {}, el("label", {}, name, remark && el("small", {}, remark), inputs.get(id)));
  }
  function onsubmit(event) {
    event.preventDefault();
    const given = [...inputs].filter(([, input]) => input.value !== "");
    const values = Object.fromEntries(given.map(([id, input]) => [id, input.valueAsNumber]));
    send({ values }, `Your rating of ${count(given.length, "item")}`);
  }
  const rows = items.map((id) => row(id));
  rows.push(...othersThan(items, labels).map((id) => row(id, "not shown")));
  const answer = el("div", { class: "answer" }, el("button", { class: "primary" }, "Send"),
    el("span", {}, "What is each worth to you, on your application's scale?"));
  return [el("form", { onsubmit }, el("ol", { class: "slate" }, rows), answer)];
}
