// Several runs, overlaid.
import { charts } from "./charts.js";
import { differingKeys, labelsOf, settingOf } from "./differences.js";
import { card, clockTime, el, fixed, pairOf, pill, small, table, whole } from "./dom.js";

function differenceTable(runs, labels) {
  const keys = differingKeys(runs);
  if (!keys.length) return el("p", { class: "reading" }, "These runs have the same settings.");
  const rows = runs.map((run, at) => [labels[at], ...keys.map((key) => settingOf(run, key))].map(wrapped));
  return table(["Run", ...keys], rows);
}

const wrapped = (text) => el("div", { class: text.length > 24 && "prose" }, text);

// Each run is { id, settings, progress, metrics }.
export function showComparison(main, runs) {
  const plots = charts({ compare: true });
  const labels = labelsOf(runs);
  const headings = [
    "Run", "Status", "Setting", "Algorithm", "α", "Faults", "Rounds", "Time", "Reward ratio", "Consensus error",
  ];
  const rows = runs.map(({ id, progress }, at) => [
    el("div", {}, wrapped(labels[at]), labels[at] !== id && el("small", {}, id)),
    pill(progress.status),
    progress.setting,
    pairOf(progress.algorithm),
    fixed(progress.alpha),
    el("div", { class: "prose" }, progress.faults.map((fault) => fault.text).join("; ") || "none"),
    whole(progress.rounds),
    clockTime(progress),
    fixed(progress.mean_reward_ratio),
    small(progress.consensus_error),
  ]);
  main.replaceChildren(
    el("h1", {}, "Comparison"),
    el("p", { class: "setting" }, "A line is a run's mean over its agents, and a band their range."),
    plots.node,
    el("div", { class: "tables" }, card("What differs", differenceTable(runs, labels)), card("Runs", table(headings, rows))),
  );
  plots.draw(runs.map((run, at) => ({ ...run, label: labels[at] })));
}
