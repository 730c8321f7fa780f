// The dashboard's entry point: the address decides the page.
import { attempt, notify, request, runPage, runPath } from "./api.js";
import { showComparison } from "./comparison.js";
import { showLiveRun } from "./live.js";
import { showNewRun } from "./new-run.js";
import { showRunList } from "./run-list.js";

async function fetchRun(id) {
  const [progress, metrics] = await Promise.all([
    request("GET", `${runPath(id)}/progress`),
    request("GET", `${runPath(id)}/metrics?points=500`),
  ]);
  return { id, progress, metrics };
}

async function showPage(main) {
  const [, page, id] = location.pathname.split("/").map(decodeURIComponent);
  const chosen = new URLSearchParams(location.search).getAll("run");
  if (page === "new") return showNewRun(main);
  if (page === "compare" && chosen.length) {
    return showComparison(main, await Promise.all(chosen.map(fetchRun)));
  }
  if (id && id !== "latest") return showLiveRun(main, id);
  const [latest] = !page || id ? await request("GET", "/api/runs?limit=1") : [];
  if (!latest) return showRunList(main);
  history.replaceState(null, "", runPage(latest.id));
  return showLiveRun(main, latest.id);
}

attempt(async () => {
  const { notice, may_write } = await request("GET", "/api/service");
  notify("service", notice && `The coordinator's experiment cannot be run. ${notice}`);
  notify("access", !may_write && "You can watch. To change things, open the link that was printed.");
  await showPage(document.querySelector("main"));
});
