// This site's own links, those in trouble first.
import { card, el, whenChanged } from "./dom.js";
import { badge, grid, named } from "./grid.js";
import { siteTime } from "./requests.js";
import { ago, distanceText } from "./words.js";

const MOODS = { up: "is-good", down: "is-bad", refused: "is-wary" };
const READING =
  "Distance is between the two sites' estimates when they last spoke. At 0% they agree.";
const ALONE =
  "This site learns alone. Name another in peers, and both learn from all their visitors.";

export function linksPanel() {
  const [table, note] = [grid("Links"), el("p")];
  const node = card("Links", table.node, note);
  node.id = "links";

  const draw = whenChanged((peers) => {
    const rows = peers.flatMap(({ name, title, state, heard, distance, trouble }) => [
      [named(name, title), badge(state, MOODS[state]), heard, distance],
      ...(trouble ? [[trouble]] : []),
    ]);
    table.show(["Peer", "State", "Last heard", "Distance"], rows);
    note.className = peers.length ? "reading" : "nothing";
    note.textContent = peers.length ? READING : ALONE;
  });

  function show(site) {
    const peers = site.peers.map(({ last_heard, distance, ...peer }) => ({
      ...peer,
      title: peer.address ? `${peer.name} at ${peer.address}` : peer.name,
      heard: last_heard == null ? "never" : ago(siteTime() - last_heard),
      distance: distanceText(distance),
    }));
    draw(peers.sort((a, b) => (a.state === "up") - (b.state === "up")));
  }

  return { node, show };
}
