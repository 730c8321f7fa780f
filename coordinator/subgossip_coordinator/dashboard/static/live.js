// A run's page, fed by its event stream.
import { notify, request, runPath } from "./api.js";
import { runView } from "./run-view.js";
import { steering } from "./steering.js";

const SHARED = ["rounds", "seconds", "consensus_error", "uniform_ratio"];
const BY_AGENT = ["reward_ratio", "recent_reward_ratio", "alpha_regret"];
const TOPOLOGY_EVERY_MS = 2000;

function noPoints() {
  return Object.fromEntries([...SHARED, ...BY_AGENT].map((key) => [key, []]));
}

function append(metrics, points) {
  metrics.recent_rounds = points.recent_rounds;
  for (const key of SHARED) metrics[key].push(...points[key]);
  for (const key of BY_AGENT) {
    points[key].forEach((values, agent) => (metrics[key][agent] ??= []).push(...values));
  }
}

function dropAfter(metrics, round) {
  const kept = metrics.rounds.filter((stored) => stored <= round).length;
  const lines = [...SHARED.map((key) => metrics[key]), ...BY_AGENT.flatMap((key) => metrics[key])];
  for (const values of lines) values.length = kept;
}

export async function showLiveRun(main, id) {
  let progress = await request("GET", `${runPath(id)}/progress`);
  let [metrics, source, isStale, lastEvent] = [noPoints(), null, false, 0];
  function changed() {
    if (source.readyState === EventSource.CLOSED) listen();
    return fetchTopology();
  }
  function renamed(name) {
    progress = { ...progress, name };
    redraw();
  }
  const controls = steering(id, changed, renamed);
  const view = runView(id, controls);

  function redraw() {
    if (isStale) return;
    isStale = true;
    requestAnimationFrame(() => {
      isStale = false;
      controls.show(progress);
      view.show(progress, metrics);
    });
  }

  // A failure is ignored: the event stream reports an outage, and this request is repeated later.
  const fetchTopology = () => request("GET", `${runPath(id)}/topology`).then(view.showTopology, () => {});

  // The browser reconnects by itself, and sends Last-Event-ID. A new stream starts from nothing.
  function listen() {
    metrics = noPoints();
    source = new EventSource(`${runPath(id)}/events`);
    const on = (kind, take) =>
      source.addEventListener(kind, ({ data }) => {
        take(JSON.parse(data));
        redraw();
      });
    on("status", (status) => (progress = status));
    on("points", (points) => append(metrics, points));
    on("rollback", ({ round }) => dropAfter(metrics, round));
    on("log", (events) => {
      view.addEvents(events.filter((event) => event.id > lastEvent));
      lastEvent = Math.max(lastEvent, events.at(-1).id);
    });
    on("end", () => {
      source.close();
      fetchTopology();
    });
    source.onopen = () => notify("stream");
    source.onerror = () => {
      const gaveUp = source.readyState === EventSource.CLOSED;
      notify("stream", gaveUp ? "The coordinator refused to send live updates. Reload the page." : "Reconnecting…");
    };
  }

  main.replaceChildren(view.node);
  listen();
  redraw();
  await fetchTopology();
  setInterval(() => source.readyState === EventSource.OPEN && fetchTopology(), TOPOLOGY_EVERY_MS);
}
