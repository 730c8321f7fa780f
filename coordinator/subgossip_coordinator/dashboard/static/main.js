// The dashboard's entry point: it chooses which page to draw from the URL.
import { attempt, notify, request, runPage, runPath } from "./api.js";
import { showComparison } from "./comparison.js";
import { showLiveRun } from "./live.js";
import { showNewRun } from "./new-run.js";
import { showRunList } from "./run-list.js";

async function fetchRun(id) {
  const [settings, progress, metrics] = await Promise.all([
    request("GET", `${runPath(id)}/settings`),
    request("GET", `${runPath(id)}/progress`),
    request("GET", `${runPath(id)}/metrics?points=500`),
  ]);
  return { id, settings, progress, metrics };
}

async function resolve(id, current) {
  if (!id) return current;
  const isAlias = id === "latest" || id === "current";
  return isAlias ? current && (await request("GET", runPath(id))).id : id;
}

async function showPage(main, current) {
  const [, page, id] = location.pathname.split("/").map(decodeURIComponent);
  const chosen = new URLSearchParams(location.search).getAll("run");
  if (page === "new") return showNewRun(main);
  if (page === "compare" && chosen.length) {
    return showComparison(main, await Promise.all(chosen.map(fetchRun)));
  }
  const shown = page && !id ? null : await resolve(id, current);
  if (!shown) return showRunList(main);
  history.replaceState(null, "", runPage(shown));
  return showLiveRun(main, shown);
}

attempt(async () => {
  const { notice, may_write, current } = await request("GET", "/api/service");
  notify("service", notice && `The coordinator's experiment cannot be run. ${notice}`);
  notify("access", !may_write && "You can watch. To change things, open the link that was printed when the coordinator started.");
  await showPage(document.querySelector("main"), current);
});
