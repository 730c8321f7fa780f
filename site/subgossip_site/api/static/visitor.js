// Being a visitor. A slate is asked for only by its button, since an unanswered one is a miss.
import { labelsFor } from "./catalogue.js";
import { card, el } from "./dom.js";
import { ask } from "./requests.js";
import { clicksSlate, valuesSlate } from "./slates.js";

const SLATES = { clicks: clicksSlate, values: valuesSlate };
const INVITATIONS = {
  clicks: "See what this site would show you, and click what you like. It counts as a visit.",
  values: "See what this site would show you, and rate the items. It counts as a visit.",
};

function obstacleAt(site) {
  if (site.feedback === "gradient") {
    return (
      "This site learns from gradients, which only your application can work out. It gets " +
      "a point from POST /api/select, and sends its reward's gradient there to POST /api/feedback."
    );
  }
  if (!site.may_write) {
    return (
      "This page is read-only. To be a visitor, open the link with the token, " +
      "which the site printed when it started."
    );
  }
  return site.items ? null : "There is nothing to show until the catalogue has items.";
}

const newId = () => `page-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;

export function visitorPanel(onCounted) {
  const words = el("p", { role: "status" });
  const start = el("button", { class: "primary", onclick: select }, "Show me a slate");
  const door = el("div", { class: "door" }, words, start);
  const [slate, error] = [el("div", { hidden: true }), el("p", { class: "error", role: "alert" })];
  const node = card("Be a visitor", door, slate, error);
  node.id = "visitor";
  // The second half of a double click would land on whatever has taken the button's place.
  node.addEventListener("click", (event) => event.detail > 1 && event.stopPropagation(), true);
  // The id outlasts a failure, so that asking again gets the same slate and not a second one.
  let [site, receipt, isBusy, id] = [null, null, false, newId()];

  function draw() {
    const obstacle = obstacleAt(site);
    const text = obstacle ?? receipt ?? INVITATIONS[site.feedback];
    if (words.textContent !== text) words.textContent = text;
    words.classList.toggle("counted", text === receipt);
    start.hidden = site.feedback === "gradient";
    start.disabled = obstacle !== null;
  }

  function present(parts) {
    slate.replaceChildren(...parts);
    slate.hidden = !parts.length;
    door.hidden = !slate.hidden;
    draw();
  }

  async function alone(action) {
    if (isBusy) return;
    isBusy = node.ariaBusy = true;
    error.replaceChildren();
    try {
      await action();
    } catch (failure) {
      error.append(failure.message);
      if (!slate.hidden) error.append(" ", el("button", { onclick: leave }, "Leave this slate"));
    } finally {
      isBusy = node.ariaBusy = false;
    }
  }

  function select() {
    return alone(async () => {
      const selection = await ask("POST", "/api/select", { id });
      const labels = await labelsFor(selection.items, site.items);
      receipt = null;
      present(SLATES[site.feedback](selection, labels, send));
      // Not the first item: a second press of Enter would click it.
      slate.tabIndex = -1;
      slate.focus({ preventScroll: true });
    });
  }

  function send(feedback, what) {
    return alone(async () => {
      const answer = await ask("POST", "/api/feedback", { id, ...feedback });
      const spread = site.sites > 1 ? ", and gossip takes it to the other sites" : "";
      receipt = answer.new ? `${what} has counted${spread}.` : "This visit had already counted.";
      leave();
      onCounted();
    });
  }

  function leave() {
    id = newId();
    error.replaceChildren();
    present([]);
    start.focus({ preventScroll: true });
  }

  function show(latest) {
    site = latest;
    draw();
  }

  return { node, show };
}
