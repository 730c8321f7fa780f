// The four charts, for one run or for several.
import { logAxisWithZero, settledAxis } from "./axes.js";
import { card, el, whenChanged, whole } from "./dom.js";
import { axisSwitch, lastRound } from "./time-axis.js";

const MOST_LINES = 16;
const QUANTITIES = [
  {
    key: "recent_reward_ratio",
    title: "Recent reward ratio",
    reading: "The ratio over the last rounds only, which shows faults and recovery.",
  },
  {
    key: "consensus_error",
    title: "Consensus error",
    reading: "How far plays lie from their mean. Log scale, with 0 at the bottom.",
  },
  {
    key: "reward_ratio",
    title: "Reward ratio",
    reading: "Reward so far, divided by the best fixed decision's. Theory aims for α.",
  },
  {
    key: "alpha_regret",
    title: "α-regret",
    reading: "α times the best reward, less the agent's own. Lower is better.",
  },
];

const theme = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();
const colour = (index) => theme(`--line-${index % 8}`);
// Plotly reads a few HTML tags in names.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

function line(name, x, y, color, { width = 1.5, dash = "solid" } = {}) {
  const style = { color, width, dash };
  return { name: asText(name), label: name, x: [...x], y: [...y], mode: "lines", line: style };
}

// Combines the agents' values at each round. A liar's values are null, and are left out.
function across(lines, combine) {
  return (lines[0] ?? []).map((_, at) => {
    const known = lines.map((values) => values[at]).filter((value) => value != null);
    return known.length ? combine(known) : null;
  });
}

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

function band(name, x, lines, color) {
  const edge = (pick) => ({
    ...line(name, x, across(lines, (values) => values.reduce((a, b) => pick(a, b))), color),
    line: { width: 0, color },
    hoverinfo: "skip",
  });
  const upper = { ...edge(Math.max), fill: "tonexty", fillcolor: `${color}40` };
  return [{ ...edge(Math.min), label: null }, upper];
}

function agentTraces({ metrics, progress }, key) {
  const { rounds } = metrics;
  if (key === "consensus_error") return [line("all agents", rounds, metrics[key], theme("--text"))];
  const [lines, liars] = [metrics[key], new Set(progress.scored_liars)];
  const nameOf = (place) => `agent ${progress.scored_names[place]}${liars.has(place) ? " (liar)" : ""}`;
  if (lines.length <= MOST_LINES) {
    return lines.map((values, place) =>
      line(nameOf(place), rounds, values, colour(place), { dash: place < 8 ? "solid" : "dashdot" }),
    );
  }
  const last = metrics.reward_ratio.map((values) => values.at(-1) ?? Infinity);
  const worst = last.indexOf(last.reduce((a, b) => Math.min(a, b)));
  const honest = lines.length - liars.size;
  const all = honest < progress.agent_count ? `${honest} scored` : `all ${honest}`;
  return [
    ...band(`${all} agents`, rounds, lines, colour(0)),
    line("mean", rounds, across(lines, mean), colour(0), { width: 2 }),
    line(`worst: ${nameOf(worst)}`, rounds, lines[worst], colour(3), { width: 2 }),
  ];
}

function runTraces({ label, metrics }, index, key) {
  const style = { width: 2, dash: index < 8 ? "solid" : "dashdot" };
  if (key === "consensus_error") {
    return [line(label, metrics.rounds, metrics[key], colour(index), { ...style, width: 1.5 })];
  }
  const range = band(label, metrics.rounds, metrics[key], colour(index));
  return [
    ...range.map((trace) => ({ ...trace, label: null })),
    line(label, metrics.rounds, across(metrics[key], mean), colour(index), style),
  ];
}

function baselines({ metrics, progress }, alone) {
  const [muted, ends] = [theme("--muted"), [0, lastRound({ metrics })]];
  const uniform = line("uniform play", metrics.rounds, metrics.uniform_ratio, muted, { dash: "dot" });
  if (!alone || progress.alpha == null) return [uniform];
  const name = `α = ${progress.alpha.toFixed(3)}`;
  return [uniform, line(name, ends, [progress.alpha, progress.alpha], muted, { dash: "dash" })];
}

const faultsBegun = (run) => run.progress.faults.filter(({ first }) => first <= lastRound(run));

function faultShapes(run, { place }) {
  return faultsBegun(run).map(({ first, last }) => ({
    type: "rect",
    x0: place(run, first - 1) ?? 0,
    x1: place(run, Math.min(last, lastRound(run))) ?? 0,
    yref: "paper",
    y0: 0,
    y1: 1,
    layer: "below",
    fillcolor: theme("--shade"),
    line: { width: first === last ? 1.5 : 0, color: theme("--bad") },
  }));
}

function scaleOf(groups, key, traces) {
  if (key === "consensus_error") return logAxisWithZero(traces);
  if (key === "recent_reward_ratio") {
    return settledAxis(groups.flatMap(([run, own]) => own.map(({ x, y }) => ({ x, y, window: run.metrics.recent_rounds }))));
  }
  return key === "reward_ratio" ? { rangemode: "tozero" } : {};
}

function recentReading(runs) {
  const windows = [...new Set(runs.map((run) => run.metrics.recent_rounds).filter(Boolean))];
  const rounds = windows.length ? `${windows.map(whole).join(" or ")} ` : "";
  return QUANTITIES[0].reading.replace("last ", `last ${rounds}`).replace("last 1 rounds", "last round");
}

function layoutOf(runs, key, scale, horizontal) {
  const axis = { gridcolor: theme("--rule"), zerolinecolor: theme("--muted"), automargin: true, ticklabelstandoff: 4 };
  return {
    uirevision: `${key} by ${horizontal.title}`,
    margin: { l: 8, r: 22, t: 8, b: 8 },
    font: { color: theme("--muted"), family: theme("--font"), size: 12 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    hovermode: "closest",
    hoverlabel: { namelength: -1 },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    shapes: runs.length === 1 ? faultShapes(runs[0], horizontal) : [],
    xaxis: { ...axis, ...horizontal.settings, nticks: 6, tickangle: 0, zeroline: false, title: { text: horizontal.title, standoff: 2, font: { size: 12 } } },
    yaxis: { ...axis, nticks: 6, ...scale },
  };
}

function regretReading(runs) {
  const alphas = new Set(runs.map((run) => run.progress.alpha?.toFixed(3)).filter(Boolean));
  if (!alphas.size) return "This algorithm guarantees no share α here, so it has no α-regret.";
  if (alphas.size === 1) return `With α = ${[...alphas][0]}: ${QUANTITIES[3].reading}`;
  return `These runs have different α (${[...alphas].join(", ")}), so their lines cannot be compared. Set scoring.alpha for a common one.`;
}

function legendEntry([label, color, kind]) {
  return el("li", {}, el("i", { class: kind, style: `color: ${color}` }), label);
}

// Each run is { progress, metrics }. With `compare`, it has a `label` too, and is one line and not one per agent.
export function charts({ compare = false } = {}) {
  const legend = el("ul", { class: "legend", "aria-label": "Legend" });
  const plots = QUANTITIES.map(({ key, title }) =>
    el("div", { class: "plot", id: key, role: "img", "aria-label": `${title} by round` }),
  );
  const readings = QUANTITIES.map(({ reading }) => el("p", { class: "reading" }, reading));
  const cards = QUANTITIES.map(({ title }, at) => card(title, plots[at], readings[at]));
  const drawLegend = whenChanged((entries) => legend.replaceChildren(...entries.map(legendEntry)));
  let shown = [];
  const redraw = () => shown.length && draw(shown);
  const chooser = axisSwitch(redraw);

  function draw(runs) {
    shown = runs;
    const axis = chooser.axisOf(runs);
    const drawn = runs.filter(axis.shows);
    // Uniform play is drawn once, for the run that reaches furthest along the axis.
    const end = (run) => axis.place(run, lastRound(run));
    const longest = drawn.reduce((one, other) => (end(other) > end(one) ? other : one));
    QUANTITIES.forEach(({ key, title }, at) => {
      const groups = drawn.map((run) => [run, compare ? runTraces(run, runs.indexOf(run), key) : agentTraces(run, key)]);
      if (key === "reward_ratio") groups.push([longest, baselines(longest, !compare)]);
      const traces = groups.flatMap(([, own]) => own);
      if (key === "reward_ratio") {
        const entries = traces
          .filter((trace) => trace.label)
          .map(({ label, line, fill }) => [label, line.color, fill ? "area" : line.dash]);
        const shaded = runs.length === 1 && faultsBegun(runs[0]).length;
        drawLegend(shaded ? [...entries, ["fault", theme("--bad"), "area"]] : entries);
      }
      // The vertical scale is chosen while the traces' x are still rounds.
      const layout = layoutOf(runs, key, scaleOf(groups, key, traces), axis);
      for (const [run, own] of groups) {
        for (const trace of own) trace.x = trace.x.map((round) => axis.place(run, round));
      }
      plots[at].ariaLabel = `${title} by ${axis.title}`;
      Plotly.react(plots[at], traces, layout, { displayModeBar: false, responsive: true });
    });
    readings[0].textContent = recentReading(runs);
    readings[3].textContent = regretReading(runs);
  }

  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  return { node: el("div", { class: "plots" }, el("div", { class: "above-charts" }, legend, chooser.node), el("div", { class: "charts" }, cards)), draw };
}
