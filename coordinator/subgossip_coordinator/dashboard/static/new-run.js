// The form that starts a run.
import { request, runPage } from "./api.js";
import { card, el } from "./dom.js";

function selectLine(area, number) {
  const lines = area.value.split("\n");
  const start = lines.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
  area.focus();
  area.setSelectionRange(start, start + (lines[number - 1]?.length ?? 0));
}

export async function showNewRun(main) {
  const examples = await request("GET", "/api/examples");
  const error = el("p", { class: "error", id: "error", role: "alert" });
  const attributes = { id: "experiment", rows: 14, spellcheck: "false", "aria-describedby": "error" };
  const area = el("textarea", attributes, examples.demo);
  const example = el("select", { id: "example", onchange: () => (area.value = examples[example.value]) },
    Object.keys(examples).map((name) => el("option", {}, name)),
  );
  const start = el("button", { class: "primary" }, "Start");

  async function onsubmit(event) {
    event.preventDefault();
    start.disabled = true;
    try {
      location.assign(runPage((await request("POST", "/api/runs", area.value)).id));
    } catch ({ message }) {
      error.textContent = message;
      area.ariaInvalid = "true";
      const line = message.match(/^the experiment, line (\d+)/);
      if (line) selectLine(area, +line[1]);
    }
    start.disabled = false;
  }

  const advice = "Every key has a default. Files must be in the coordinator's data folder.";
  main.replaceChildren(
    el("h1", {}, "New run"),
    el("form", { class: "new", onsubmit },
      card("Experiment",
        el("label", {}, "Start from an example", example),
        el("label", { for: "experiment" }, "or paste YAML"),
        area,
        error,
        el("div", { class: "title" }, el("p", { class: "reading" }, advice), start),
      ),
    ),
  );
}
