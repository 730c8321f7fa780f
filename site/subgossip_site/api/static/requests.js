// Asking the site, once or again and again.

const PATIENCE_MS = 10_000;
const PAUSE_MS = 1000;
let aheadMs = 0;

// By the site's clock, in seconds since 1970.
export const siteTime = () => (Date.now() + aheadMs) / 1000;

// The error has `isAnswer` if the site refused, and lacks it if the site was not reached.
export async function ask(method, path, body) {
  const signal = AbortSignal.timeout(PATIENCE_MS);
  let response, answer;
  try {
    response = await fetch(path, { method, body: JSON.stringify(body), signal });
    answer = await response.json();
  } catch {
    if (!response || response.ok) throw new Error("The site cannot be reached.");
  }
  if (!response.ok) {
    const error = new Error(answer?.detail ?? `The answer was HTTP ${response.status}.`);
    throw Object.assign(error, { isAnswer: true });
  }
  // The header is in whole seconds, and may be one old.
  const ahead = Date.parse(response.headers.get("date")) - Date.now();
  aheadMs = Math.abs(ahead) > 3000 ? ahead : 0;
  return answer;
}

// One read at a time, none in a hidden tab, and fewer if they are slow: the site has visitors.
export function poll(read) {
  let timer, isReading, isWanted;
  async function now() {
    clearTimeout(timer);
    isWanted = isReading;
    if (isReading) return;
    const began = performance.now();
    isReading = true;
    try {
      await read();
    } finally {
      isReading = false;
      const pause = Math.min(PATIENCE_MS, Math.max(PAUSE_MS, 4 * (performance.now() - began)));
      timer = setTimeout(() => document.hidden || now(), isWanted ? 0 : pause);
    }
  }
  document.addEventListener("visibilitychange", () => document.hidden || now());
  now();
  return { now };
}
