// Figures as the page writes them.
import { whole } from "./dom.js";

export const count = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
export const percent = (share, digits = 0) => `${(100 * share).toFixed(digits)}%`;

export function figure(number) {
  const size = Math.abs(number);
  if (size && (size < 1e-3 || size >= 1e7)) return number.toExponential(1);
  return number.toLocaleString("en", { maximumSignificantDigits: 3 });
}

export function rewardText(reward, feedback) {
  if (reward == null || feedback === "gradient") return "–";
  return feedback === "clicks" ? percent(reward) : figure(reward);
}

export function distanceText(distance) {
  if (distance == null) return "–";
  return distance >= 1e-4 ? percent(distance, distance < 0.1 ? 2 : 0) : distance ? "<0.01%" : "0%";
}

export function ago(seconds) {
  if (seconds < 2) return "just now";
  const units = [["d", 86_400], ["h", 3600], ["min", 60], ["s", 1]];
  const [unit, length] = units.find(([, each]) => seconds >= 2 * each);
  return `${Math.floor(seconds / length)} ${unit} ago`;
}
