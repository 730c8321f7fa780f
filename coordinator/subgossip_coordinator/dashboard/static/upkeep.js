// The buttons that rename and delete a run, and their dialogs.
import { request, runPath } from "./api.js";
import { el } from "./dom.js";

// The dialog stays open, and says why, if `action` fails.
function ask(title, content, verb, action) {
  const error = el("p", { class: "error", role: "alert" });
  const agree = el("button", { class: verb === "Delete" ? "primary danger" : "primary" }, verb);
  const cancel = el("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  async function onsubmit(event) {
    event.preventDefault();
    agree.disabled = true;
    try {
      await action();
      dialog.close();
    } catch ({ message }) {
      error.textContent = message;
    }
    agree.disabled = false;
  }
  const dialog = el("dialog", { class: "ask", "aria-label": title, onclose: () => dialog.remove() },
    el("form", { onsubmit }, el("h2", {}, title), content, error, el("div", { class: "controls" }, cancel, agree)),
  );
  document.body.append(dialog);
  dialog.showModal();
}

// `nameNow()` gives the run's name. `renamed(name)` and `deleted()` are called afterwards.
export function upkeepButtons(id, nameNow, renamed, deleted) {
  function rename() {
    const input = el("input", { value: nameNow(), maxlength: 100 });
    ask("Rename this run", el("label", {}, "Name", input), "Save", async () =>
      renamed((await request("PATCH", runPath(id), { name: input.value })).name),
    );
    input.select();
  }
  function remove() {
    const warning = el("p", {}, `The results, log and report of run ${id} are removed from the disk for good.`);
    ask(`Delete ${nameNow() ?? "this run"}?`, warning, "Delete", async () => {
      await request("DELETE", runPath(id));
      await deleted();
    });
  }
  return [
    el("button", { type: "button", onclick: rename }, "Rename"),
    el("button", { type: "button", onclick: remove }, "Delete"),
  ];
}
