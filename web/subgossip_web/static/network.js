// The network as a picture, whose agents and links can be clicked or reached by keyboard.
import { el, svg, whole } from "./dom.js";

const [SIZE, MARGIN] = [420, 34];
const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

const placeOf = (agent) => agent.position.map((share) => MARGIN + share * (SIZE - 2 * MARGIN));
const percent = (share) => `${+(100 * share).toPrecision(2)}%`;

function linkState(link) {
  if (link.loss_rate === 1) return "cut";
  if (link.loss_rate > 0) return "lossy";
  return link.faults.length ? "slow" : "up";
}

function linkLabel(link) {
  if (link.loss_rate === 1) return "cut";
  const delay = link.latency_ms || link.round_ms;
  const parts = [
    delay && `${+delay.toPrecision(2)} ms`,
    link.loss_rate && `${percent(link.loss_rate)} loss`,
  ];
  return parts.filter(Boolean).join(", ");
}

function linkStory(link, agents) {
  return (
    `Link ${agents[link.source].name}–${agents[link.target].name}: ${linkState(link)}. ` +
    `Injected: ${link.latency_ms} ms, ${percent(link.loss_rate)} loss. ` +
    `Of ${whole(link.messages)} messages, ${whole(link.lost)} lost and ${whole(link.late)} late; ` +
    `the mean wait for one is ${link.round_ms.toFixed(1)} ms.`
  );
}

// `pick(kind, item)` is called when an agent or link is chosen. Without it the picture is read-only.
export function network(pick) {
  const picture = svg("svg", { viewBox: `0 0 ${SIZE} ${SIZE}`, role: "group" });
  const caption = el("p", { class: "reading" });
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
    const drawLink = ({ source, target }, index) => {
      const [[x1, y1], [x2, y2]] = [placeOf(agents[source]), placeOf(agents[target])];
      const [x, y] = [(x1 + x2) / 2, (y1 + y2) / 2];
      return part("link", index, `link ${source}-${target}`,
        svg("line", { x1, y1, x2, y2, class: "reach", "stroke-width": radius }),
        svg("line", { x1, y1, x2, y2, "stroke-width": Math.min(2.5, radius / 3) }),
        svg("circle", { cx: x, cy: y, r: radius / 2, class: "reach" }),
        links.length <= 24 && svg("text", { x, y, class: "tag" }),
      );
    };
    const drawAgent = (agent, index) => {
      const [x, y] = placeOf(agent);
      const inside = agent.name.length <= 2;
      const text = { x, y: inside ? y : y + radius + 8, class: inside ? "inside" : "tag" };
      return part("agent", index, `agent ${agent.id}`,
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
    const size = `${whole(agent_count)} agents, ${whole(link_count)} links, ρ = ${gap.toPrecision(3)}.`;
    picture.ariaLabel = size;
    if (!agents[0].position) {
      picture.remove();
      caption.textContent = `${size} That is too many to draw.`;
      return;
    }
    if (!parts) build(topology);
    if (!picture.contains(document.activeElement)) {
      caption.textContent = `${size} A dashed link loses messages, and a hollow agent has crashed.`;
    }
    links.forEach((link, index) => {
      tell(parts.links[index], `link ${linkState(link)}`, linkStory(link, agents));
      parts.links[index].querySelector("text")?.replaceChildren(linkLabel(link));
    });
    agents.forEach((agent, index) =>
      tell(parts.agents[index], `agent ${agent.state}`, `Agent ${agent.name}: ${agent.state}.`),
    );
  }

  const classes = pick ? "network clickable" : "network";
  return { node: el("div", { class: classes }, picture, caption), draw };
}
