// Requests to the coordinator, and what to show when one fails.
import { el } from "./dom.js";

export const runPath = (id) => `/api/runs/${encodeURIComponent(id)}`;
export const runPage = (id) => `/runs/${encodeURIComponent(id)}`;

// Rejects with the problem's detail as its message.
export async function request(method, path, body) {
  const text = body === undefined || typeof body === "string" ? body : JSON.stringify(body);
  const response = await fetch(path, { method, body: text });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

// One notice for each topic. Without a text, it is taken away.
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
