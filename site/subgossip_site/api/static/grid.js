// A table whose frame stays while its rows change, so that it keeps its scroll and its focus.
import { el } from "./dom.js";

export function grid(label) {
  const [head, body] = [el("tr"), el("tbody")];
  const table = el("table", {}, el("thead", {}, head), body);
  const node = el("div", { class: "grid", tabindex: 0, role: "group", "aria-label": label }, table);

  // A row with a single cell is a remark on the one above.
  function show(headings, rows) {
    const cellsOf = (row) => row.map((cell) => el("td", row.length > 1 ? {} : remark, cell));
    const remark = { class: "remark", colspan: headings.length };
    node.hidden = !rows.length;
    head.replaceChildren(...headings.map((heading) => el("th", { scope: "col" }, heading)));
    body.replaceChildren(...rows.map((row) => el("tr", {}, cellsOf(row))));
  }

  return { node, show };
}

export const named = (name, title = name) => el("span", { class: "name", title }, name);
export const badge = (text, mood) => el("span", { class: `pill ${mood}` }, text);
