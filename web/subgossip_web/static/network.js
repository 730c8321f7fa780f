// The network as a picture, whose agents and links can be clicked or reached by keyboard.
import { el, svg, whenChanged, whole } from "./dom.js";

const [SIZE, MARGIN] = [420, 34];
const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

const placeOf = (agent) => agent.position.map((share) => MARGIN + share * (SIZE - 2 * MARGIN));
const percent = (share) => `${+(100 * share).toPrecision(2)}%`;
const inRounds = (count) => `${whole(count)} ${count === 1 ? "round" : "rounds"}`;

// The legend's entries, by the classes of what they explain. It shows those that are in the picture.
const MEANINGS = {
  "link one-way": "one way",
  "link scheduled": "used in some rounds",
  "link slow": "slowed",
  "link delayed": "delayed by rounds",
  "link lossy": "loses messages",
  "link cut": "cut",
  "agent slow": "straggler",
  "agent crashed": "crashed",
  "agent lying": "liar",
};

function linkState(link) {
  if (link.loss_rate === 1) return "cut";
  if (link.loss_rate > 0) return "lossy";
  if (link.delay_rounds) return "delayed";
  return link.faults.length ? "slow" : "up";
}

const classesOf = (...names) => names.filter(Boolean);
const linkClasses = (link) => classesOf(linkState(link), link.one_way && "one-way", link.scheduled && "scheduled");
const agentClasses = (agent) => classesOf(agent.state, agent.lying && "lying");

function linkLabel(link) {
  if (link.loss_rate === 1) return "cut";
  const delay = link.latency_ms || link.round_ms;
  const parts = [
    link.delay_rounds && `${inRounds(link.delay_rounds)} late`,
    delay && `${+delay.toPrecision(2)} ms`,
    link.loss_rate && `${percent(link.loss_rate)} loss`,
  ];
  return parts.filter(Boolean).join(", ");
}

function linkStory(link, agents) {
  return (
    `Link ${agents[link.source].name}${link.one_way ? "→" : "–"}${agents[link.target].name}: ` +
    `${linkState(link)}${link.scheduled ? ", and used in only some rounds" : ""}. ` +
    `Injected: ${link.latency_ms} ms, ${inRounds(link.delay_rounds)} of delay, ${percent(link.loss_rate)} loss. ` +
    `Of ${whole(link.messages)} messages, ${whole(link.lost)} lost and ${whole(link.late)} late; ` +
    `the mean wait for one is ${link.round_ms.toFixed(1)} ms.`
  );
}

function agentStory({ name, state, lying, has_lied }) {
  const liar = lying ? " It lies, and is left out of the scores." : " It has lied, and stays out of the scores.";
  return `Agent ${name}: ${state}.${lying || has_lied ? liar : ""}`;
}

function scheduleStory({ schedule, phases }) {
  if (schedule === "matchings") return " Links follow a schedule: each round uses random pairs of neighbours.";
  return schedule ? ` Links follow a schedule of ${whole(phases)} graphs, used in turn. All are drawn.` : "";
}

// An arrowhead that points along a line, with its tip `gap` before the line's end.
function arrowhead([x1, y1], [x2, y2], gap, size) {
  const degrees = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
  const transform = `translate(${x2} ${y2}) rotate(${degrees}) translate(${-gap} 0) scale(${size})`;
  return svg("path", { d: "M0 0L-1 0.45V-0.45Z", class: "arrow", transform });
}

// The diamond around a liar. The style sheet hides it on other agents.
const diamond = (x, y, r) => svg("path", { d: `M${x - r} ${y}l${r} ${-r}l${r} ${r}l${-r} ${r}Z`, class: "diamond" });

function networkLegendEntry(classes) {
  const shapes = classes.startsWith("agent")
    ? [diamond(14, 8, 8), svg("circle", { cx: 14, cy: 8, r: 5.5 })]
    : [svg("line", { x1: 0, y1: 8, x2: 26, y2: 8, "stroke-width": 2 }), classes.endsWith("one-way") && arrowhead([0, 8], [28, 8], 0, 11)];
  const sample = svg("svg", { viewBox: "0 0 28 16", "aria-hidden": "true" }, svg("g", { class: classes }, shapes));
  return el("li", {}, sample, MEANINGS[classes]);
}

// `pick(kind, item)` is called when an agent or link is chosen. Without it the picture is read-only.
export function network(pick) {
  const picture = svg("svg", { viewBox: `0 0 ${SIZE} ${SIZE}`, role: "group" });
  const caption = el("p", { class: "reading" });
  const legend = el("ul", { class: "network-legend", "aria-label": "Legend of the network" });
  const drawLegend = whenChanged((shown) => legend.replaceChildren(...shown.map(networkLegendEntry)));
  let [parts, now] = [null, null];

  function part(kind, index, name, ...shapes) {
    const choose = () => pick?.(kind, now[`${kind}s`][index]);
    const attributes = { "data-name": name, role: pick ? "button" : "img", tabindex: -1 };
    const node = svg("g", { ...attributes, onclick: choose }, svg("title"), shapes);
    node.addEventListener("keydown", (event) => {
      if (event.key === "Enter" || event.key === " ") choose();
      else if (event.key in STEPS) moveFocus(node, STEPS[event.key]);
      else return;
      event.preventDefault();
    });
    node.addEventListener("focus", () => (caption.textContent = node.ariaLabel));
    return node;
  }

  // The picture is one stop for Tab, and the arrow keys move inside it.
  function moveFocus(from, step) {
    const all = [...parts.agents, ...parts.links];
    const to = all.at((all.indexOf(from) + step) % all.length);
    for (const node of all) node.tabIndex = node === to ? 0 : -1;
    to.focus();
  }

  function build({ agents, links }) {
    const radius = Math.max(1.5, Math.min(17, 330 / agents.length ** 0.95 + 1));
    const named = agents.length <= 40;
    const drawLink = ({ source, target, one_way }, index) => {
      const [[x1, y1], [x2, y2]] = [placeOf(agents[source]), placeOf(agents[target])];
      const [x, y] = [(x1 + x2) / 2, (y1 + y2) / 2];
      return part("link", index, `link ${source}-${target}`,
        svg("line", { x1, y1, x2, y2, class: "reach", "stroke-width": radius }),
        svg("line", { x1, y1, x2, y2, "stroke-width": Math.min(2.5, radius / 3) }),
        one_way && arrowhead([x1, y1], [x2, y2], radius, Math.max(4, radius)),
        svg("circle", { cx: x, cy: y, r: radius / 2, class: "reach" }),
        links.length <= 24 && svg("text", { x, y, class: "tag" }),
      );
    };
    const drawAgent = (agent, index) => {
      const [x, y] = placeOf(agent);
      const inside = agent.name.length <= 2;
      const text = { x, y: inside ? y : y + radius + 8, class: inside ? "inside" : "tag" };
      return part("agent", index, `agent ${agent.id}`,
        diamond(x, y, Math.max(5, 1.45 * radius)),
        svg("circle", { cx: x, cy: y, r: radius }),
        named && svg("text", text, agent.name.slice(0, 14)),
      );
    };
    parts = { links: links.map(drawLink), agents: agents.map(drawAgent) };
    parts.agents[0].tabIndex = 0;
    picture.replaceChildren(...parts.links, ...parts.agents);
  }

  function tell(node, className, story) {
    if (node.ariaLabel === story) return;
    node.setAttribute("class", className);
    node.ariaLabel = node.firstChild.textContent = story;
    if (node === document.activeElement) caption.textContent = story;
  }

  function draw(topology) {
    const { agents, links, agent_count, link_count, gap } = (now = topology);
    const proviso = topology.directed || topology.schedule ? " if all were always used both ways" : "";
    const size = `${whole(agent_count)} agents, ${whole(link_count)} links, ρ = ${gap.toPrecision(3)}${proviso}.${scheduleStory(topology)}`;
    picture.ariaLabel = size;
    if (!agents[0].position) {
      picture.remove();
      caption.textContent = `${size} That is too many to draw.`;
      return;
    }
    if (!parts) build(topology);
    if (!picture.contains(document.activeElement)) caption.textContent = size;
    links.forEach((link, index) => {
      tell(parts.links[index], `link ${linkClasses(link).join(" ")}`, linkStory(link, agents));
      parts.links[index].querySelector("text")?.replaceChildren(linkLabel(link));
    });
    agents.forEach((agent, index) =>
      tell(parts.agents[index], `agent ${agentClasses(agent).join(" ")}`, agentStory(agent)),
    );
    drawLegend(Object.keys(MEANINGS).filter((classes) => picture.getElementsByClassName(classes).length));
  }

  const classes = pick ? "network clickable" : "network";
  return { node: el("div", { class: classes }, picture, legend, caption), draw };
}
