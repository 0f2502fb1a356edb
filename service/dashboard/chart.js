// Line charts on uPlot, in the page's colours and as wide as their card.
import { h } from "./plans/dom.js";

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const WHOLE_STEPS = [1, 2, 5].flatMap((digit) => [0, 1, 2, 3, 4, 5, 6].map((power) => digit * 10 ** power)).sort((a, b) => a - b);

// `lines` are [label, colour name]. `x` and `y` each have `show(value)` and `range(min, max, plot)`.
// A `closing` chart has two lines of steps, and shades the gap between them.
export function chart({ title, lines, height, x, y, closing, signal }) {
  const element = h("div.chart", { role: "img", "aria-label": title });
  const font = `11px ${getComputedStyle(document.body).fontFamily}`;
  const axis = ({ show, tick = show }) => ({
    font,
    stroke: () => colour("muted"),
    ticks: { show: false },
    grid: { stroke: () => colour("grid"), width: 1 },
    values: (_, ticks, __, ___, step) => ticks.map((value) => tick(value, step)),
  });
  const latest = (values) => values.findLast((value) => value != null);
  const readout = (show) => (plot, value, line, at) => {
    const shown = at == null ? latest(plot.data[line]) : value;
    return shown == null ? "–" : show(shown);
  };
  const plot = new uPlot(
    {
      width: 300,
      height,
      padding: [10, 12, 0, 0],
      cursor: { y: false, drag: { x: false }, points: { size: 7 } },
      legend: { markers: { width: 0, fill: (_, line) => line && colour(lines[line - 1][1]) } },
      scales: {
        x: { time: x.isTime ?? false, range: (plot, min, max) => x.range(min, max, plot) },
        y: { range: (plot, min, max) => y.range(min, max, plot) },
      },
      axes: [
        { ...axis(x), size: 30, gap: 8, space: 70, grid: { show: false } },
        {
          ...axis(y),
          space: 24,
          ...(y.whole && { incrs: WHOLE_STEPS }),
          size: (_, labels) => 14 + 6.5 * Math.max(2, ...(labels ?? []).map((label) => label.length)),
        },
      ],
      hooks: { drawAxes: closing ? [(plot) => shadeBetween(plot, colour(lines[0][1]))] : [] },
      series: [
        { label: "", class: "moment", value: (_, value) => (value == null ? "" : x.show(value)) },
        ...lines.map(([label, name]) => ({
          label,
          width: 2,
          stroke: () => colour(name),
          fill: closing ? undefined : () => `${colour(name)}14`,
          points: { show: false },
          paths: closing ? uPlot.paths.stepped({ align: 1 }) : undefined,
          value: readout(y.show),
        })),
      ],
    },
    [[], ...lines.map(() => [])],
    element,
  );
  const sizing = new ResizeObserver(() => element.clientWidth && plot.setSize({ width: element.clientWidth, height }));
  sizing.observe(element);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => plot.redraw(), { signal });
  signal.addEventListener("abort", () => {
    sizing.disconnect();
    plot.destroy();
  });
  return { element, draw: (data) => plot.setData(data) };
}

function shadeBetween(plot, tint) {
  const { ctx, bbox, data } = plot;
  const [xs, firsts, seconds] = data;
  const across = (value) => Math.round(plot.valToPos(value, "x", true));
  const down = (value) => Math.min(Math.max(plot.valToPos(value, "y", true), bbox.top), bbox.top + bbox.height);
  ctx.save();
  ctx.fillStyle = `${tint}1c`;
  for (let at = 0; at + 1 < xs.length; at++) {
    if (firsts[at] == null || seconds[at] == null) continue;
    const [left, top] = [across(xs[at]), down(firsts[at])];
    ctx.fillRect(left, top, across(xs[at + 1]) - left, down(seconds[at]) - top);
  }
  ctx.restore();
}
