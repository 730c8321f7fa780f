// The controls of a live run: pausing, the pace, and faults by clicking.
import { attempt, notify, request, runPage, runPath } from "./api.js";
import { card, el, whenChanged } from "./dom.js";
import { upkeepButtons } from "./upkeep.js";

const PACES = [1, 3, 10, 30, 100, 300];
const TOOLS = {
  link: {
    "cuts it": (links) => ({ kind: "loss", rate: 1, links }),
    "loses 30%": (links) => ({ kind: "loss", rate: 0.3, links }),
    "adds 50 ms": (links) => ({ kind: "latency", ms: 50, links }),
    "delays it 4 rounds": (links) => ({ kind: "delay", by: 4, links }),
    "tears its stream": (links) => ({ kind: "disconnect", round: 1, links }),
  },
  agent: {
    "crashes it": (agents) => ({ kind: "crash", agents }),
    "cuts it off": (agents) => ({ kind: "partition", groups: [agents] }),
    "slows it by 50 ms": (agents) => ({ kind: "straggler", ms: 50, agents }),
    "makes it lie (× −10)": (agents) => ({ kind: "lie", scale: -10, agents }),
    "makes it send noise": (agents) => ({ kind: "lie", noise: 5, agents }),
    "kills its host": (agents) => ({ kind: "kill", round: 1, agents }),
  },
};

// `changed()` is called after anything that the page should reflect at once.
export function steering(id, changed, renamed) {
  const send = (method, route, body) => request(method, `${runPath(id)}/${route}`, body);
  const act = (action) => attempt(action).then(changed);
  const button = (label, action) => el("button", { onclick: () => act(action) }, label);
  let now = { status: "waiting" };
  const upkeep = upkeepButtons(id, () => now.name, renamed, () => location.assign("/runs"));
  async function inject(fault) {
    const added = await send("POST", "faults", fault).catch((error) => {
      throw new Error(`The ${fault.kind} fault was not added: ${error.message}`);
    });
    notify("fault", added.notice);
  }

  const hold = button("Pause", () => send("POST", hold.textContent.toLowerCase()));
  const stop = button("Stop", () => send("POST", "stop"));
  const again = button("Run again", async () => location.assign(runPage((await send("POST", "again")).id)));
  const pace = el("select", { id: "pace" });
  pace.onchange = () => act(() => send("POST", "pace", { max_rounds_per_second: +pace.value || null }));

  const chosen = {};
  const chooser = (kind, label) => {
    const options = Object.keys(TOOLS[kind]).map((name) => el("option", {}, name));
    chosen[kind] = el("select", { id: `${kind}-tool` }, options);
    return el("label", {}, label, chosen[kind]);
  };
  const splitInForce = () => now.faults?.find((fault) => fault.in_force && fault.kind === "partition")?.id;
  const split = button("Split in two", () => {
    const half = [...Array(Math.ceil(now.agent_count / 2)).keys()];
    if (splitInForce()) return lift(splitInForce());
    return inject({ kind: "partition", groups: [half] });
  });
  const tools = el("fieldset", { class: "tools" },
    el("legend", {}, "Click a link or an agent to add a fault, and click again to end it."),
    chooser("link", "A click on a link"),
    chooser("agent", "A click on an agent"),
    split,
  );

  const lift = (fault) => send("DELETE", `faults/${fault}`);
  async function toggle(kind, item) {
    if (item.faults.length) return lift(item.faults.at(-1));
    const target = kind === "link" ? [[item.source, item.target]] : [item.id];
    return inject(TOOLS[kind][chosen[kind].value](target));
  }

  const drawPace = whenChanged((current) => {
    const paces = [...new Set([...PACES, current ?? 1])].sort((a, b) => a - b);
    const options = paces.map((value) => el("option", { value }, `${value} a second`));
    pace.replaceChildren(...options, el("option", { value: "" }, "full speed"));
    pace.value = current ?? "";
  });

  const files = ["export.csv", "decisions.csv", "report.html", "experiment.yaml"];
  const links = files.map((name) => el("a", { href: `${runPath(id)}/${name}` }, name));
  links.push(el("a", { href: runPath(id), download: "summary.json" }, "summary.json"));

  return {
    controls: el("div", { class: "controls" }, hold, stop, el("label", {}, "Pace", pace), again, upkeep),
    tools,
    downloads: card("Downloads", el("div", { class: "downloads" }, links)),
    pick: (kind, item) => tools.disabled || act(() => toggle(kind, item)),
    lift: (fault) => act(() => lift(fault)),
    show(progress) {
      const { status } = (now = progress);
      hold.textContent = ["paused", "stopped", "failed"].includes(status) ? "Resume" : "Pause";
      hold.disabled = status === "finished";
      stop.disabled = pace.disabled = tools.disabled = ["finished", "stopped", "failed"].includes(status);
      split.textContent = splitInForce() ? "Heal the split" : "Split in two";
      if (status !== "waiting") notify("fault");
      drawPace(progress.max_rounds_per_second);
    },
  };
}
