// The report's entry point: it draws the runs whose data is embedded in the HTML file.
import { showComparison } from "./comparison.js";
import { runView } from "./run-view.js";

const stored = JSON.parse(document.getElementById("runs").textContent);
if (stored.length > 1) {
  showComparison(document.querySelector("main"), stored);
} else {
  const [{ id, progress, metrics, topology, log }] = stored;
  const view = runView(id);
  document.querySelector("main").append(view.node);
  view.show(progress, metrics);
  view.showTopology(topology);
  view.addEvents(log);
}
