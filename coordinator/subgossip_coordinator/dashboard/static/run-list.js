// Every run, newest first, with a choice of some to compare.
import { request, runPage } from "./api.js";
import { differingKeys, settingOf, settingText } from "./differences.js";
import { card, el, fixed, pairOf, pill, table, whenChanged, whole } from "./dom.js";
import { upkeepButtons } from "./upkeep.js";

const HEADINGS = ["Compare", "Run", "Status", "Setting", "What differs", "Rounds", "Reward ratio", "Change"];
const FEW_KEYS = 4;

function commonest(runs, key) {
  const counts = new Map();
  for (const run of runs) counts.set(settingOf(run, key), 1 + (counts.get(settingOf(run, key)) ?? 0));
  return [...counts].reduce((best, next) => (next[1] >= best[1] ? next : best))[0];
}

// When many settings differ, each run shows only those in which it differs from most runs.
function differencesAmong(runs) {
  const keys = differingKeys(runs);
  const usual = new Map(keys.length > FEW_KEYS ? keys.map((key) => [key, commonest(runs, key)]) : []);
  return (run) => {
    const own = keys.filter((key) => settingOf(run, key) !== usual.get(key));
    const lines = own.map((key) => el("div", {}, settingText(run, key)));
    return el("div", { class: "prose" }, lines.length ? lines : keys.length ? "like most" : "–");
  };
}

export async function showRunList(main) {
  const [rows, boxes] = [el("div"), new Map()];
  const compare = el("button", { class: "primary", disabled: true }, "Compare the chosen runs");
  const onchange = () => (compare.disabled = !rows.querySelector(":checked"));

  function row(run, differences) {
    const box = { type: "checkbox", name: "run", value: run.id, "aria-label": `Compare ${run.id}` };
    if (!boxes.has(run.id)) boxes.set(run.id, el("input", { ...box, onchange }));
    return [
      boxes.get(run.id),
      el("div", { class: run.name?.length > 24 && "prose" },
        el("a", { href: runPage(run.id) }, run.name ?? run.id),
        run.name && el("small", {}, run.id),
      ),
      pill(run.status),
      el("div", {}, pairOf(run.algorithm), el("small", {}, run.setting)),
      differences(run),
      `${whole(run.rounds)} of ${whole(run.planned_rounds)}`,
      fixed(run.mean_reward_ratio),
      el("div", { class: "row-actions" }, upkeepButtons(run.id, () => run.name, refresh, refresh)),
    ];
  }

  const none = el("p", {}, "There is no run yet. ", el("a", { href: "/new" }, "Start one."));
  const draw = whenChanged((runs) => {
    const differences = differencesAmong(runs);
    rows.replaceChildren(runs.length ? table(HEADINGS, runs.map((run) => row(run, differences))) : none);
    onchange();
  });
  const refresh = () => request("GET", "/api/runs?limit=1000").then(draw);
  await refresh();
  const title = el("div", { class: "title" }, el("h1", {}, "Runs"), compare);
  main.replaceChildren(el("form", { action: "/compare" }, title, card("Newest first", rows)));
  // Redrawing would lose the keyboard focus in the list.
  setInterval(() => rows.contains(document.activeElement) || refresh().catch(() => {}), 3000);
}
