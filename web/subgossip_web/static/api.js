// Requests to the coordinator, and what to show when one fails.
import { el } from "./dom.js";

export const runPath = (id) => `/api/runs/${encodeURIComponent(id)}`;
export const runPage = (id) => `/runs/${encodeURIComponent(id)}`;

// Returns the JSON response. On an HTTP error, throws an Error with the server's explanation.
export async function request(method, path, body) {
  const text = body === undefined || typeof body === "string" ? body : JSON.stringify(body);
  const response = await fetch(path, { method, body: text });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

// Shows a notice, replacing the topic's earlier one. Without `text`, only removes that one.
export function notify(topic, text) {
  document.getElementById(`notice-${topic}`)?.remove();
  if (text) document.getElementById("notices").append(el("p", { id: `notice-${topic}` }, text));
}

export async function attempt(action) {
  notify("action");
  try {
    await action();
  } catch (error) {
    notify("action", error.message);
  }
}
