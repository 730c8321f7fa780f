// This site's reward over time.
import { card, el, svg, whenChanged } from "./dom.js";
import { count, figure, rewardText } from "./words.js";

const HEIGHT = 150;
const MARGIN = { left: 46, right: 10, top: 8, bottom: 22 };
const MEANINGS = {
  clicks: "The share of this site's visitors who click",
  values: "The mean worth of a slate to this site's visitors",
};
const NO_REWARD = "A gradient does not say what a visit was worth, so there is no reward to draw.";

// Each period's mean with those around it, weighted by events.
function smoothed(periods) {
  const most = Math.min(12, Math.ceil(periods.length / 8));
  return periods.map(({ time }, index) => {
    const reach = Math.min(most, index); // or what was learned later would lift the start
    const near = periods.slice(index - reach, index + reach + 1);
    const sum = (of) => near.reduce((total, period) => total + of(period), 0);
    return { time, reward: sum((each) => each.reward * each.events) / sum((each) => each.events) };
  });
}

function levelsUpTo(most) {
  const power = 10 ** Math.floor(Math.log10(most / 4));
  const step = power * [1, 2, 2.5, 5, 10].find((each) => 4 * each * power >= most * (1 - 1e-9));
  return Array.from({ length: Math.ceil(most / step - 1e-9) + 1 }, (_, index) => index * step);
}

function clock(time, span) {
  const day = span > 43_200 ? { month: "short", day: "numeric" } : {};
  const form = { hour: "2-digit", minute: "2-digit", second: span < 900 ? "2-digit" : undefined };
  return new Date(1000 * time).toLocaleString("en", { ...day, ...form, hourCycle: "h23" });
}

function chart(periods, feedback, width) {
  const [first, span] = [periods[0].time, periods.at(-1).time - periods[0].time];
  const levels = levelsUpTo(Math.max(...periods.map((period) => period.reward)) || 1);
  const [left, right, bottom] = [MARGIN.left, width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const x = (time) => left + (right - left) * (span ? (time - first) / span : 0.5);
  const y = (reward) => bottom - ((bottom - MARGIN.top) * reward) / levels.at(-1);

  const levelText = (level) => (feedback === "clicks" ? `${figure(100 * level)}%` : figure(level));
  const rules = levels.flatMap((level) => [
    svg("line", { x1: left, x2: right, y1: y(level), y2: y(level) }),
    svg("text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, levelText(level)),
  ]);
  const gaps = span ? Math.max(1, Math.min(Math.floor(width / 170), Math.floor(span))) : 0;
  const times = Array.from({ length: gaps + 1 }, (_, index) => {
    const time = first + (gaps && (span * index) / gaps);
    const anchor = gaps && index === 0 ? "start" : gaps && index === gaps ? "end" : "middle";
    return svg("text", { x: x(time), y: HEIGHT - 4, "text-anchor": anchor }, clock(time, span));
  });
  const dots = periods.map(({ time, events, reward }) => {
    const mean = `${rewardText(reward, feedback)} over ${count(events, "event")}`;
    const about = `${clock(time, span)}: ${mean}`;
    return svg("circle", { cx: x(time), cy: y(reward), r: 2.5 }, svg("title", {}, about));
  });
  const points = smoothed(periods).map(({ time, reward }) => `${x(time)},${y(reward)}`).join(" ");
  const label = `Reward over time, lately ${rewardText(periods.at(-1).reward, feedback)}`;
  const frame = { width, height: HEIGHT, role: "img", "aria-label": label };
  return svg("svg", frame, rules, times, dots, svg("polyline", { points }));
}

export function rewardPanel() {
  const [area, note] = [el("div", { class: "trend" }), el("p")];
  const node = card("Reward over time", area, note);
  node.id = "trend";
  let latest;

  const draw = whenChanged((periods, feedback, width) => {
    const isDrawn = feedback !== "gradient" && periods.length > 0;
    const what = MEANINGS[feedback];
    area.replaceChildren(isDrawn ? chart(periods, feedback, width) : "");
    note.className = isDrawn ? "reading" : "nothing";
    if (isDrawn) note.textContent = `${what}. A dot is one period, and the line is a moving mean.`;
    else note.textContent = feedback === "gradient" ? NO_REWARD : "No visitor has come here yet.";
  });

  function show(periods, site) {
    latest = [periods, site];
    draw(periods, site.feedback, area.clientWidth);
  }

  addEventListener("resize", () => latest && show(...latest));
  return { node, show };
}
