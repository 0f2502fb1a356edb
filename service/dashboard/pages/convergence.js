// The cost and the bound over a job's time.
import { chart } from "../chart.js";
import { empty, h, refresh } from "../plans/dom.js";
import { cost, duration, roughly } from "../plans/format.js";

const MOST_STEPS = 1000; // about one for each pixel

const show = (value) => cost(Number(value.toPrecision(12)));

export function convergence(signal) {
  const columns = [[], [], []];
  const placeholder = h("div");
  let latest = { elapsed: 0 };
  let solutions = 0;
  let heardAt = performance.now();
  const lines = chart({
    title: "The cost and the bound over time",
    lines: [["Cost", "normal"], ["Bound", "good"]],
    x: { show: duration, tick: (seconds) => (seconds < 120 ? `${show(seconds)} s` : duration(seconds)), range: (_, max) => [0, max || 1] },
    y: { show, range: (min, max, plot) => heightOf(plot.data) },
    height: 300,
    closing: true,
    signal,
  });

  function add(events) {
    for (const { kind, data } of events) {
      const { cost, costs, bound, gap } = { ...latest, ...(kind === "done" ? data.result : data) };
      latest = { cost, costs, bound, gap, elapsed: data.elapsed };
      solutions += kind === "incumbent";
      [data.elapsed, cost, bound].forEach((value, at) => columns[at].push(roughly(value)));
    }
    if (columns[0].length > 3 * MOST_STEPS) thin(columns);
    heardAt = performance.now();
  }

  function draw(job) {
    // Between events and polls, a running job's time goes on by this machine's clock.
    const passed = job.state === "running" ? (performance.now() - heardAt) / 1000 : 0;
    latest.elapsed = Math.max(job.elapsed, (columns[0].at(-1) ?? 0) + passed);
    lines.element.hidden = latest.cost == null && latest.bound == null;
    refresh(placeholder, lines.element.hidden && waiting(job));
    const now = [latest.elapsed, latest.cost, latest.bound].map(roughly);
    lines.draw(columns.map((column, at) => [...column, now[at]]));
  }

  return { element: h("div", placeholder, lines.element), add, draw, latest: () => latest, solutions: () => solutions };
}

// Keeps the last point of each step in time.
function thin(columns) {
  const steps = columns[0].map((time) => Math.floor((MOST_STEPS * time) / (columns[0].at(-1) || 1)));
  columns.forEach((column, at) => (columns[at] = column.filter((_, point) => steps[point] !== steps[point + 1])));
}

// The first solutions may be far off the rest, and would flatten them. So they may leave the chart.
function heightOf([times, ...lines]) {
  const extent = (start) => {
    const values = lines.flatMap((line) => line.slice(start)).filter((value) => value != null);
    return values.reduce(([min, max], value) => [Math.min(min, value), Math.max(max, value)], [Infinity, -Infinity]);
  };
  const [min, max] = extent(0);
  if (min > max) return [0, 1];
  const [low, high] = extent(Math.max(0, times.findIndex((time) => time >= times.at(-1) / 20) - 1));
  const room = high - low || Math.abs(high) || 1;
  return uPlot.rangeNum(Math.max(min, low - room), Math.min(max, high + room), 0.1, true);
}

function waiting({ state }) {
  if (state === "queued") return empty("Waiting for a worker", "The cost and the bound will close in here.");
  return state === "running" && empty("Searching", "There is neither a solution nor a bound yet.");
}
