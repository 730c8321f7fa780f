// A run's page. The dashboard adds controls and live updates. The offline report has neither.
import { charts } from "./charts.js";
import { card, el, throttled } from "./dom.js";
import { network } from "./network.js";
import { currentSelection, eventLog, faultList, headline, playing } from "./panels.js";

export function runView(id, { controls, tools, pick, lift, downloads } = {}) {
  const [top, plots, items] = [headline(id, controls), charts(), playing()];
  const [graph, faults, log] = [network(pick), faultList(lift), eventLog()];
  const [current, drawPlots] = [currentSelection(), throttled(plots.draw)];
  items.node.querySelector("h2").after(current.node);
  const upper = el("div", { class: "watch" }, card("Network", tools, graph.node, faults.node), plots.node);
  const lower = el("div", { class: "columns" }, items.node, el("div", { class: "stack" }, log.node, downloads));
  return {
    node: el("div", { class: "run" }, top.node, upper, lower),
    showTopology: graph.draw,
    addEvents: log.add,
    show(progress, metrics) {
      top.draw(progress);
      items.draw(progress.playing, progress.selection);
      current.draw(progress.current_selection);
      faults.draw(progress);
      drawPlots([{ progress, metrics }]);
    },
  };
}
