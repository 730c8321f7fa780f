// The settings in which runs differ, and what to call a run that has no name.

const SECTION_ORDER = ["algorithm", "faults", "network", "gossip", "reward", "region", "rounds", "seed", "scoring", "runtime"];
const KEYS_IN_A_LABEL = 3;

export const settingOf = (run, key) => run.settings[key] ?? "unset";
export const settingText = (run, key) => `${key.replace(/^algorithm\./, "")}: ${settingOf(run, key)}`;

const kindsAmong = (runs, keys) => new Set(runs.map((run) => JSON.stringify(keys.map((key) => run.settings[key])))).size;

// Each run has `settings`. The keys that matter most come first.
export function differingKeys(runs) {
  const rank = (key) => SECTION_ORDER.indexOf(key.split(".")[0]);
  const keys = new Set(runs.flatMap((run) => Object.keys(run.settings)));
  return [...keys].filter((key) => kindsAmong(runs, [key]) > 1).sort((a, b) => rank(a) - rank(b));
}

// A few keys, and as many more as it takes to tell these runs apart.
function tellingKeys(runs, differing) {
  const keys = differing.filter((key) => !key.startsWith("runtime.")).slice(0, KEYS_IN_A_LABEL);
  for (const key of differing) {
    if (kindsAmong(runs, [...keys, key]) > kindsAmong(runs, keys)) keys.push(key);
  }
  return keys;
}

// A run's name, or else what differs. Its id is added only where nothing else tells two apart.
export function labelsOf(runs) {
  const keys = tellingKeys(runs, differingKeys(runs));
  const describe = (run, some) => some.map((key) => settingText(run, key)).join(", ");
  const labels = runs.map((run) => {
    const { name } = run.progress;
    if (!name) return describe(run, keys) || run.id;
    const namesakes = runs.filter((other) => other.progress.name === name);
    const rest = describe(run, tellingKeys(namesakes, differingKeys(namesakes)));
    return rest ? `${name} (${rest})` : name;
  });
  const isShared = (label) => labels.indexOf(label) !== labels.lastIndexOf(label);
  return labels.map((label, at) => (isShared(label) ? `${label} (${runs[at].id})` : label));
}
