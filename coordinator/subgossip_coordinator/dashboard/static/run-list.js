// Every run, newest first, with a choice of some to compare.
import { request, runPage } from "./api.js";
import { card, el, fixed, pairOf, pill, table, whenChanged, whole } from "./dom.js";

const HEADINGS = ["Compare", "Run", "Status", "Setting", "Algorithm", "Rounds", "Reward ratio"];

export async function showRunList(main) {
  const [rows, boxes] = [el("div"), new Map()];
  const compare = el("button", { class: "primary", disabled: true }, "Compare the chosen");
  const onchange = () => (compare.disabled = ![...boxes.values()].some((box) => box.checked));

  function row(run) {
    const box = { type: "checkbox", name: "run", value: run.id, "aria-label": `Compare ${run.id}` };
    if (!boxes.has(run.id)) boxes.set(run.id, el("input", { ...box, onchange }));
    return [
      boxes.get(run.id),
      el("a", { href: runPage(run.id) }, run.id),
      pill(run.status),
      run.setting,
      pairOf(run.algorithm),
      `${whole(run.rounds)} of ${whole(run.planned_rounds)}`,
      fixed(run.mean_reward_ratio),
    ];
  }

  const none = el("p", {}, "There is no run yet. ", el("a", { href: "/new" }, "Start one."));
  const draw = whenChanged((runs) => rows.replaceChildren(runs.length ? table(HEADINGS, runs.map(row)) : none));
  const refresh = () => request("GET", "/api/runs?limit=1000").then(draw);
  await refresh();
  const title = el("div", { class: "title" }, el("h1", {}, "Runs"), compare);
  main.replaceChildren(el("form", { action: "/compare" }, title, card("Newest first", rows)));
  // Redrawing would take the keyboard's place in the list away.
  setInterval(() => rows.contains(document.activeElement) || refresh().catch(() => {}), 3000);
}
