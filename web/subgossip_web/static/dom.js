// Building elements and writing numbers. Text only ever enters the page as text nodes.

const LONGEST_REST_MS = 2000;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

export function el(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function card(title, ...children) {
  return el("section", { class: "card", "aria-label": title }, el("h2", {}, title), ...children);
}

export function table(headings, rows) {
  const head = el("tr", {}, headings.map((heading) => el("th", { scope: "col" }, heading)));
  const body = rows.map((cells) => el("tr", {}, cells.map((cell) => el("td", {}, cell))));
  const whole = el("table", {}, el("thead", {}, head), el("tbody", {}, body));
  return el("div", { class: "scrolls", tabindex: 0 }, whole);
}

export function pill(status) {
  return el("span", { class: `pill ${status}` }, status);
}

export const whole = (number) => (number == null ? "–" : Math.round(number).toLocaleString("en"));
export const fixed = (number, digits = 3) => (number == null ? "–" : number.toFixed(digits));
export const pairOf = (algorithm) => `${algorithm.reduction} + ${algorithm.learner}`;

export function small(number) {
  if (number == null) return "–";
  return number && number < 0.001 ? number.toExponential(1) : number.toFixed(3);
}

export function duration(seconds) {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

// A run's time and its clock, such as "1.25 virtual seconds".
export function clockTime({ seconds, clock }) {
  if (seconds == null) return "–";
  return `${seconds < 100 ? +seconds.toPrecision(3) : whole(seconds)} ${clock} seconds`;
}

// Redraws only when the data has changed, so that focus and selections survive.
export function whenChanged(draw) {
  let last;
  return (...data) => {
    const now = JSON.stringify(data);
    if (now !== last) draw(...data);
    last = now;
  };
}

// Throttles `draw`: after each call it waits, then draws the newest arguments. This leaves CPU for the run.
export function throttled(draw) {
  let [newest, isResting] = [null, false];
  function next() {
    const [taken, began] = [newest, performance.now()];
    [newest, isResting] = [null, false];
    if (!taken) return;
    draw(...taken);
    isResting = true;
    setTimeout(next, Math.min(LONGEST_REST_MS, 6 * (performance.now() - began)));
  }
  return (...given) => {
    newest = given;
    if (!isResting) next();
  };
}
