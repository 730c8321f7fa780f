// A site's page: its panels, and the routes that feed them.
import { notify } from "./api.js";
import { bestPanel } from "./best.js";
import { el, whenChanged } from "./dom.js";
import { headline } from "./headline.js";
import { linksPanel } from "./links.js";
import { mapPanel } from "./map.js";
import { membersPanel } from "./members.js";
import { ask, poll } from "./requests.js";
import { rewardPanel } from "./reward.js";
import { visitorPanel } from "./visitor.js";

const main = document.querySelector("main");
const [head, map, links, members] = [headline(), mapPanel(), linksPanel(), membersPanel()];
const [best, reward] = [bestPanel(), rewardPanel()];
const visitor = visitorPanel(() => polls.forEach((each) => each.now()));
const panels = [visitor, best, map, reward, links, members].map((panel) => panel.node);
const sayOfDisk = whenChanged((text) => notify("disk", text));
const sayOfReach = whenChanged((text) => notify("reach", text));
let site, heard;

async function readSite() {
  const isFirst = !site;
  try {
    site = await ask("GET", "/api/site");
  } catch (error) {
    const since = heard ? ` These figures are from ${heard.toLocaleTimeString()}.` : "";
    sayOfReach(`${error.message}${since} Trying again.`);
    main.classList.add("stale");
    head.showUnreachable();
    return;
  }
  heard = new Date();
  sayOfReach(null);
  sayOfDisk(site.trouble);
  main.classList.remove("stale");
  for (const panel of [head, visitor, map, links, members]) panel.show(site);
  if (isFirst) {
    main.replaceChildren(head.node, el("div", { class: "panels" }, panels));
    polls.push(poll(reader("/api/best", best)), poll(reader("/api/history", reward)));
  }
}

function reader(path, panel) {
  const sayOfPath = whenChanged((text) => notify(path.split("/").pop(), text));
  return async () => {
    if (main.classList.contains("stale")) return;
    try {
      panel.show(await ask("GET", path), site);
      sayOfPath(null);
    } catch (error) {
      sayOfPath(error.isAnswer ? `${path}: ${error.message}` : null);
    }
  };
}

const polls = [poll(readSite)];
