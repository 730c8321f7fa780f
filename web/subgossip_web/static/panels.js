// The panels of a run's page other than charts: headline figures, items, faults and the log.
import { card, clockTime, duration, el, fixed, pairOf, pill, small, whenChanged, whole } from "./dom.js";

const LABELS = {
  published: "a paper proves it",
  derived: "the docs prove it",
  empirical: "only measured",
};

function tile(name, value, note, id) {
  const parts = [el("dt", {}, name), el("dd", { id }, value), el("dd", { class: "note" }, note)];
  return el("div", { class: "tile" }, parts);
}

function timeLeft({ status, rounds, planned_rounds, rounds_per_second }) {
  if (status !== "running" || !rounds_per_second) return "";
  return `, ${duration((planned_rounds - rounds) / rounds_per_second)} left`;
}

export function headline(id, controls) {
  const status = el("span", { id: "status", role: "status" });
  const [setting, message] = [el("p", { class: "setting" }), el("pre", { class: "message" })];
  const [bar, tiles] = [el("progress", { "aria-label": "Rounds played" }), el("dl", { class: "tiles" })];
  const heading = el("span", { id: "name" });
  const title = el("div", {}, el("h1", {}, heading, status), setting);
  const drawStatus = whenChanged((state, text) => {
    status.replaceChildren(pill(state));
    message.textContent = text ?? "";
  });

  const draw = whenChanged((progress) => {
    const { algorithm, algorithm_alpha: alpha, rounds, planned_rounds, rounds_per_second: speed } = progress;
    drawStatus(progress.status, progress.message);
    heading.textContent = progress.name ?? `Run ${id}`;
    document.title = `${progress.name ?? id} · subgossip`;
    setting.textContent = progress.name ? `${progress.setting} · ${id}` : progress.setting;
    Object.assign(bar, { max: planned_rounds, value: rounds });
    const rate = speed == null ? "" : `, ${speed < 10 ? fixed(speed, 1) : whole(speed)} a second`;
    const share = alpha == null ? "no α" : `α = ${fixed(alpha)}`;
    const standing = progress.unproved_because ?? LABELS[algorithm.label];
    const uniform = `uniform play earns ${fixed(progress.uniform_ratio, 2)}`;
    const best = progress.optimum_proved ? "the proved optimum" : "the best fixed decision";
    const elapsed = progress.seconds == null ? "" : `; ${clockTime(progress)}`;
    tiles.replaceChildren(
      tile("Reward ratio", fixed(progress.mean_reward_ratio), `of ${best}; ${uniform}`, "ratio"),
      tile("Consensus error", small(progress.consensus_error), "0 is full agreement", "apart"),
      tile("Round", whole(rounds), `of ${whole(planned_rounds)}${rate}${timeLeft(progress)}${elapsed}`, "round"),
      tile("Algorithm", pairOf(algorithm), `${share}; ${algorithm.label}: ${standing}`, "pair"),
    );
  });
  const top = el("div", { class: "title" }, title, controls);
  return { node: el("div", { class: "headline" }, top, bar, message, tiles), draw };
}

// Shows the items that the agents favour now. It is empty once the run is over.
export function currentSelection() {
  const node = el("p", { class: "current", id: "current-selection" });
  const draw = whenChanged((current) => {
    if (!current) return node.replaceChildren();
    const { items, count } = current;
    const rest = count > items.length ? ` and ${whole(count - items.length)} more` : "";
    node.replaceChildren(el("b", {}, "Selected now: "), `${items.join("; ") || "nothing"}${rest}.`);
  });
  return { node, draw };
}

export function playing() {
  const [rows, chosen] = [el("tbody"), el("p", { class: "reading", id: "selection" })];
  const headings = ["Item", "Played now", "Best fixed"].map((text) => el("th", { scope: "col" }, text));
  const bar = (share, kind) =>
    el("td", {}, el("div", { class: `share ${kind}` },
      el("span", {}, el("i", { style: `width: ${100 * share}%` })),
      fixed(share, 2),
    ));

  const draw = whenChanged((items, selection) => {
    rows.replaceChildren(
      ...items.map(({ name, played, best }) =>
        el("tr", {}, el("td", { title: name }, name), bar(played, "played"), bar(best, "best")),
      ),
    );
    chosen.textContent = "The chance that each item is picked, as a mean over the agents.";
    if (selection) {
      const { items: names, value, fractional_value, worth } = selection;
      const rest = names.length > 30 ? ` and ${whole(names.length - 30)} more` : "";
      chosen.textContent =
        `Rounded to a set: ${names.slice(0, 30).join("; ") || "nothing"}${rest}. ` +
        (worth
          ? `${worth.text} ${worth.basis}`
          : `It earns ${whole(value)}, and the play before rounding ${whole(fractional_value)}.`);
    }
  });
  const items = el("table", { class: "items" }, el("thead", {}, el("tr", {}, headings)), rows);
  return { node: card("What is being played", items, chosen), draw };
}

// `lift(id)` ends a fault. Without it the list is read-only.
export function faultList(lift) {
  const node = el("ul", { class: "faults", "aria-label": "Faults" });
  const draw = whenChanged((faults, liftable) =>
    node.replaceChildren(
      ...faults.map(({ id, text, first, last }, at) => {
        const when = first === last ? `round ${whole(first)}` : `rounds ${whole(first)} to ${whole(last)}`;
        const button = el("button", { onclick: () => lift(id), "aria-label": `Lift fault ${id}` }, "Lift");
        return el("li", {}, el("span", {}, `${id}. ${text}, ${when}`), liftable[at] && button);
      }),
    ),
  );
  return {
    node,
    draw: ({ faults, rounds, status }) => {
      const open = lift && ["waiting", "running", "paused"].includes(status);
      draw(faults, faults.map((fault) => open && (fault.in_force || fault.first > rounds + 1)));
    },
  };
}

export function eventLog() {
  const list = el("ol", { class: "log", id: "log", tabindex: 0, "aria-label": "Events, newest first" });
  function add(events) {
    for (const { time, round, kind, text } of events) {
      const when = el("time", {}, new Date(1000 * time).toLocaleTimeString("en-GB"));
      const where = el("span", { class: "round" }, `round ${whole(round)}`);
      list.prepend(el("li", { "data-kind": kind }, when, where, el("span", {}, text)));
    }
  }
  return { node: card("Events", list), add };
}
