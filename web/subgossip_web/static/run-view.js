// A run's page. The dashboard gives it controls and a stream, and the report neither.
import { charts } from "./charts.js";
import { card, el } from "./dom.js";
import { network } from "./network.js";
import { eventLog, faultList, headline, playing } from "./panels.js";

export function runView(id, { controls, tools, pick, lift, downloads } = {}) {
  const [top, plots, items] = [headline(id, controls), charts(), playing()];
  const [graph, faults, log] = [network(pick), faultList(lift), eventLog()];
  const lower = el("div", { class: "columns" },
    card("Network", tools, graph.node, faults.node),
    items.node,
    el("div", { class: "stack" }, log.node, downloads),
  );
  return {
    node: el("div", {}, top.node, plots.node, lower),
    showTopology: graph.draw,
    addEvents: log.add,
    show(progress, metrics) {
      top.draw(progress);
      items.draw(progress.playing, progress.selection);
      faults.draw(progress);
      plots.draw([{ id, progress, metrics }]);
    },
  };
}
