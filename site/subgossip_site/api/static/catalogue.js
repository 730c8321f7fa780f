// The items' labels. They are read only for a visitor, and a long list only when it has changed.
import { ask } from "./requests.js";

const LONG = 2000;
let labels = new Map();

export async function labelsFor(ids, total) {
  if (total < LONG || total !== labels.size || !ids.every((id) => labels.has(id))) {
    labels = new Map((await ask("GET", "/api/items")).map(({ id, label }) => [id, label]));
  }
  return labels;
}
