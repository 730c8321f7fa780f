// The site's name, its state, and four figures.
import { el, whole } from "./dom.js";
import { count, distanceText, rewardText } from "./words.js";

function tile(id) {
  const [name, value, note] = [el("dt"), el("span", { id }), el("div", { class: "note" })];
  return {
    node: el("div", { class: "tile" }, name, el("dd", {}, value, note)),
    show: (...texts) => [name, value, note].forEach((part, i) => write(part, texts[i])),
  };
}

// Only if it differs, or text that is being selected would be lost.
function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function headline() {
  const [name, state] = [el("span"), el("span", { id: "state" })];
  const setting = el("p", { class: "setting" });
  const [own, all, reward, distance] = ["events", "network-events", "reward", "distance"].map(tile);
  const node = el(
    "div",
    {},
    el("div", { class: "headline" }, el("h1", {}, name, state), setting),
    el("dl", { class: "tiles" }, [own, all, reward, distance].map((each) => each.node)),
  );

  function showState(text, mood) {
    write(state, text);
    state.className = `pill ${mood}`;
  }

  function show(site) {
    const up = site.peers.filter((peer) => peer.state === "up");
    const distances = up.map((peer) => peer.distance).filter((each) => each != null);
    document.title = `${site.name} · subgossip site`;
    write(name, site.name);
    if (site.trouble) showState("cannot write", "is-bad");
    else if (site.peers.length && !up.length) showState("serving, cut off", "is-wary");
    else showState("serving", "is-good");

    const source = site.feedback === "gradient" ? "gradients" : site.feedback;
    const facts = [`Learns from ${source}`, count(site.items, "item")];
    if (site.visits_left) facts.push(`${count(site.visits_left, "visit")} left in its data`);
    write(setting, facts.join(" · "));

    const waiting = site.open_selections && `${count(site.open_selections, "slate")} unanswered`;
    own.show("Events here", whole(site.events), waiting || "their records stay here");
    const sites = count(site.sites, "site");
    all.show("Events in the network", whole(site.network_events), `at ${sites}`);
    reward.show(
      site.feedback === "clicks" ? "Visitors who click" : "Mean reward",
      rewardText(site.reward, site.feedback),
      site.feedback === "gradient" ? "a gradient does not tell it" : "here, lately",
    );
    distance.show(
      "Distance from peers",
      distanceText(distances.length ? Math.max(...distances) : null),
      site.peers.length ? `${up.length} of ${count(site.peers.length, "link")} up` : "no peers",
    );
  }

  return { node, show, showUnreachable: () => showState("unreachable", "is-bad") };
}
