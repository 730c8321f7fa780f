// The best items known, and the network's evidence for each.
import { card, el, whenChanged, whole } from "./dom.js";
import { grid, named } from "./grid.js";
import { figure, percent } from "./words.js";

const MOST_ROWS = 100;
const NO_EVIDENCE = "There is no evidence yet, so any would do.";
const FROM_CLICKS = {
  headings: ["Item", "Click rate", "Clicks", "Misses"],
  cells: (evidence) => [whole(evidence.clicks), whole(evidence.misses)],
  reading:
    "Counts are the whole network's. The rate is a lower bound, so a few lucky clicks do not lead.",
};
const FROM_GRADIENTS = {
  headings: ["Item", "Chance", "Gain", "Events"],
  cells: (evidence) => [figure(evidence.gain), whole(evidence.events)],
  reading:
    "Chance is how often it is shown. Gain is what it adds to the others, across the network.",
};

function bar(score, full) {
  const filled = el("i");
  filled.style.width = percent(full ? score / full : 0, 1);
  return el("div", { class: "meter" }, el("span", {}, filled), percent(score));
}

export function bestPanel() {
  const [table, note] = [grid("Best items"), el("p", { class: "reading" })];
  const node = card("Best items", table.node, note);
  node.id = "best";

  const draw = whenChanged((rows, total, feedback, hasItems, hasEvents) => {
    const form = feedback === "clicks" ? FROM_CLICKS : FROM_GRADIENTS;
    const full = feedback === "clicks" ? Math.max(...rows.map(([, each]) => each.score)) : 1;
    const cellsOf = ([id, each]) => [
      named(each.label, each.label === id ? id : `${each.label} (${id})`),
      bar(each.score, full),
      ...form.cells(each),
    ];
    table.show(form.headings, rows.map(cellsOf));
    const more = total > rows.length ? `The first ${rows.length} of ${whole(total)}. ` : "";
    note.className = total ? "reading" : "nothing";
    if (!hasItems) note.textContent = "The catalogue is empty. Add items with POST /api/items.";
    else if (!total) note.textContent = "No item is worth showing so far.";
    else note.textContent = more + (hasEvents ? form.reading : NO_EVIDENCE);
  });

  function show(best, site) {
    const rows = best.items.slice(0, MOST_ROWS).map((id) => [id, best.evidence[id]]);
    draw(rows, best.items.length, site.feedback, site.items > 0, site.network_events > 0);
  }

  return { node, show };
}
