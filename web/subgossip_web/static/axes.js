// The ranges and ticks of axes that Plotly would draw badly by itself.

const ROUNDING_ERROR = 1e-12;
const MOST_DECADE_TICKS = 5;

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

// A log axis has no place for zero, so zero is drawn one step below the lowest power of ten.
// The traces' zeros are moved there, and still read as 0 under the pointer.
export function logAxisWithZero(traces) {
  const positive = traces.flatMap((trace) => trace.y.filter((y) => y > ROUNDING_ERROR));
  const [least, most] = (positive.length ? extent(positive) : [0.1, 1]).map(Math.log10);
  const top = Math.floor(most);
  const step = Math.max(1, Math.ceil((top - Math.floor(least)) / (MOST_DECADE_TICKS - 1)));
  const powers = [top];
  while (powers.at(-1) > least) powers.push(powers.at(-1) - step);
  const zero = powers.at(-1) - step;
  for (const trace of traces) {
    trace.customdata = trace.y.map((y) => (y > ROUNDING_ERROR ? y : 0));
    trace.y = trace.y.map((y) => (y == null || y > ROUNDING_ERROR ? y : 10 ** zero));
    trace.hovertemplate = "(%{x}, %{customdata:.3~g})";
  }
  const written = (power) => (Math.abs(power) > 3 ? `1e${power}` : `${+`1e${power}`}`);
  return {
    type: "log",
    range: [zero - step / 6, most + step / 6],
    tickvals: [...powers, zero].map((power) => 10 ** power),
    ticktext: [...powers.map(written), "0"],
  };
}

// The first rounds of learning would flatten all that follows, so once they are a small part
// of the run the axis leaves them out. Each trace's x are rounds, and it has its own run's `window`.
export function settledAxis(traces) {
  if (!traces[0]?.x.length) return { range: [0, 1] };
  if (!traces.every(({ x, window }) => x.at(-1) > 4 * window)) return { autorange: true };
  const settled = traces.flatMap(({ x, y, window }) => y.filter((value, at) => value != null && x[at] > 2 * window));
  if (!settled.length) return { autorange: true };
  const [low, high] = extent(settled);
  const margin = Math.max(0.01, (high - low) / 8);
  return { range: [low - margin, high + margin] };
}
