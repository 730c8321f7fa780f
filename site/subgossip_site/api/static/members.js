// Every site of the network, as its last heartbeat told.
import { card, el, whenChanged, whole } from "./dom.js";
import { badge, grid, named } from "./grid.js";
import { rewardText } from "./words.js";

const MOST_ROWS = 50;
const SEARCH_FROM = 10;

const healthOf = (alive) => (alive ? badge("alive", "is-good") : badge("silent", "is-bad"));

export function membersPanel() {
  const [table, note] = [grid("Sites"), el("p", { class: "reading" })];
  const finding = { type: "search", placeholder: "Find a site", "aria-label": "Find a site" };
  const search = el("input", { ...finding, oninput: () => show(latest) });
  const node = card("Sites", search, table.node, note);
  node.id = "members";
  let latest;

  const draw = whenChanged((members, found, own, feedback) => {
    const cellsOf = ({ name, alive, events, reward, links }) => [
      named(name),
      name === own ? badge("here", "is-own") : healthOf(alive),
      whole(events),
      rewardText(reward, feedback),
      whole(links.length),
    ];
    const rewardName = feedback === "clicks" ? "Clicked" : "Reward";
    table.show(["Site", "State", "Events", rewardName, "Links"], members.map(cellsOf));
    const some = `${members.length} of ${whole(found)}, silent ones first.`;
    if (!found) note.textContent = "No site has such a name.";
    else if (found > members.length) note.textContent = some;
    else note.textContent = "As each site's last heartbeat told.";
  });

  function show(site) {
    latest = site;
    const wanted = search.value.trim().toLowerCase();
    const rank = (member) => (member.name === site.name ? 0 : 1 + member.alive);
    const found = site.network.filter((member) => member.name.toLowerCase().includes(wanted));
    found.sort((a, b) => rank(a) - rank(b));
    node.hidden = site.network.length < 2;
    search.hidden = site.network.length < SEARCH_FROM && !wanted;
    draw(found.slice(0, MOST_ROWS), found.length, site.name, site.feedback);
  }

  return { node, show };
}
