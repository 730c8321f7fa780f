// Several runs, overlaid.
import { charts } from "./charts.js";
import { card, el, fixed, pairOf, pill, small, table, whole } from "./dom.js";

// Each run is { id, progress, metrics }.
export function showComparison(main, runs) {
  const plots = charts({ compare: true });
  const headings = [
    "Run", "Status", "Setting", "Algorithm", "α", "Faults", "Rounds", "Reward ratio", "Consensus error",
  ];
  const rows = runs.map(({ id, progress }) => [
    id,
    pill(progress.status),
    progress.setting,
    pairOf(progress.algorithm),
    fixed(progress.alpha),
    el("div", { class: "prose" }, progress.faults.map((fault) => fault.text).join("; ") || "none"),
    whole(progress.rounds),
    fixed(progress.mean_reward_ratio),
    small(progress.consensus_error),
  ]);
  main.replaceChildren(
    el("h1", {}, "Comparison"),
    el("p", { class: "setting" }, "A line is a run's mean over its agents, and a band their range."),
    plots.node,
    card("Runs", table(headings, rows)),
  );
  plots.draw(runs);
}
