// The charts' horizontal axis, which shows rounds or seconds, and the switch between the two.
import { el } from "./dom.js";

export const lastRound = ({ metrics }) => metrics.rounds.at(-1) ?? 0;

// A run that was stored in an earlier format has no seconds.
const hasSeconds = ({ metrics }) => !metrics.rounds.length || metrics.seconds.at(-1) != null;

// The time at which a round ended, interpolated between the stored rounds. It is null if unknown.
function secondsAt({ rounds, seconds }, round) {
  if (!round) return 0;
  let [low, high] = [0, rounds.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    [low, high] = rounds[middle] < round ? [middle + 1, high] : [low, middle];
  }
  if (rounds[low] === round) return seconds[low];
  const [before, then] = low ? [rounds[low - 1], seconds[low - 1]] : [0, 0];
  if (then == null || seconds[low] == null) return null;
  return then + ((seconds[low] - then) * (round - before)) / (rounds[low] - before);
}

function roundsAxis(runs) {
  const last = Math.max(5, ...runs.map(lastRound));
  const tickformat = last < 1e5 ? ",d" : "~s";
  return { title: "round", shows: () => true, place: (run, round) => round, settings: { range: [0, last], tickformat } };
}

function secondsAxis(runs) {
  const timed = runs.filter(hasSeconds);
  const clocks = [...new Set(timed.map((run) => run.progress.clock).filter(Boolean))].sort();
  const last = Math.max(...timed.map((run) => run.metrics.seconds.at(-1) ?? 0)) || 1;
  const untimed = runs.filter((run) => !hasSeconds(run)).map((run) => run.label);
  return {
    title: clocks.length ? `seconds (${clocks.join(" and ")})` : "seconds",
    note: untimed.length ? `Left out, because they were stored without seconds: ${untimed.join("; ")}.` : "",
    shows: hasSeconds,
    place: (run, round) => secondsAt(run.metrics, round),
    settings: { range: [0, last], tickformat: last < 1e5 ? ",~g" : "~s", hoverformat: ",.4~r" },
  };
}

// `changed()` is called when the user switches. `axisOf(runs)` gives the chosen axis: its title, which
// runs it `shows`, the `place` of a run's round on it, and Plotly's `settings`.
export function axisSwitch(changed) {
  const radio = (checked) => el("input", { type: "radio", name: "axis", checked, onchange: changed });
  const [rounds, seconds, note] = [radio(true), radio(false), el("span", { id: "axis-note" })];
  const node = el("div", { class: "axis-switch", role: "radiogroup", "aria-label": "Plot against" },
    "Plot against", el("label", {}, rounds, "rounds"), el("label", {}, seconds, "seconds"), note,
  );
  function axisOf(runs) {
    seconds.disabled = !runs.some(hasSeconds);
    if (seconds.disabled) rounds.checked = true;
    const axis = seconds.checked ? secondsAxis(runs) : roundsAxis(runs);
    note.textContent = seconds.disabled ? "No seconds were stored." : (axis.note ?? "");
    return axis;
  }
  return { node, axisOf };
}
