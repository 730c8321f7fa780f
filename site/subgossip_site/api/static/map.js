// The whole network, drawn round an ellipse with this site at the top.
import { card, el, svg, whenChanged } from "./dom.js";
import { graphOf } from "./graph.js";
import { count } from "./words.js";

const [WIDTH, HEIGHT] = [400, 220];
const MOST_NAMED = 14;
const NAME_LENGTH = 15;
const MOST_LINKS = 3000; // of those that are up: more only make the picture solid and slow

function placeOf(index, total) {
  if (total === 1) return { x: WIDTH / 2, y: HEIGHT / 2, across: 0, down: 1 };
  const angle = (2 * Math.PI * index) / total;
  const [across, down] = [Math.sin(angle), -Math.cos(angle)];
  const wide = total > MOST_NAMED ? 180 : 96;
  return { x: WIDTH / 2 + wide * across, y: HEIGHT / 2 + 78 * down, across, down };
}

function nameAt({ x, y, across, down }, name, radius) {
  const letters = [...name];
  const isLong = letters.length > NAME_LENGTH;
  const text = isLong ? `${letters.slice(0, NAME_LENGTH - 1).join("")}…` : name;
  const anchor = Math.abs(across) < 0.1 ? "middle" : across > 0 ? "start" : "end";
  const at = { x: x + (radius + 6) * across, y: y + (radius + 10) * down };
  return svg("text", { ...at, "text-anchor": anchor }, text);
}

function linksIn(state, links, places) {
  const all = links.filter((link) => link[2] === state);
  const step = state === "up" ? Math.ceil(all.length / MOST_LINKS) : 1;
  const drawn = all.filter(([from], index) => from === 0 || index % step === 0);
  const point = (index) => `${places[index].x.toFixed(1)} ${places[index].y.toFixed(1)}`;
  const d = drawn.map(([from, to]) => `M${point(from)}L${point(to)}`).join("");
  const width = Math.min(2, Math.max(0.05, 60 / drawn.length));
  return d ? svg("path", { class: state, d, "stroke-width": width }) : null;
}

export function mapPanel() {
  const picture = svg("svg", { class: "map", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img" });
  const note = el("p", { class: "reading" });
  const node = card("Network", picture, note);
  node.id = "map";

  const draw = whenChanged(({ sites, links }) => {
    const places = sites.map((_, index) => placeOf(index, sites.length));
    const usual = Math.min(11, Math.max(1.2, 130 / sites.length));
    const dots = sites.map(([name, state], index) => {
      const r = Math.max(usual, { own: 7, silent: 3, alive: 0 }[state]);
      const isNamed = state === "own" || sites.length <= MOST_NAMED;
      return svg(
        "g",
        { class: state },
        svg("title", {}, `${name}: ${state === "own" ? "this site" : state}`),
        svg("circle", { cx: places[index].x, cy: places[index].y, r }),
        isNamed && nameAt(places[index], name, r),
      );
    });
    const layer = (state) => dots.filter((_, index) => sites[index][1] === state);
    const lines = ["up", "down", "refused"].map((state) => linksIn(state, links, places));
    picture.replaceChildren(...lines.filter(Boolean), ...["alive", "silent", "own"].flatMap(layer));

    const silent = layer("silent").length;
    const broken = links.filter((link) => link[2] !== "up").length;
    const sitesText = count(sites.length, "site") + (silent ? `, ${silent} silent (hollow)` : "");
    const health = broken ? `, ${broken} not up (dashed)` : links.length ? ", all up" : "";
    note.textContent = `${sitesText}. ${count(links.length, "link")}${health}.`;
    picture.setAttribute("aria-label", note.textContent);
  });

  return { node, show: (site) => draw(graphOf(site)) };
}
