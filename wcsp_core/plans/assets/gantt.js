// A Gantt chart. Tasks that overlap in a row get a lane each.
import { h } from "./dom.js";
import { plain, roughly } from "./format.js";
import { itemAt, tint } from "./items.js";

const LANE_HEIGHT = 30;
const MOST_ZOOM = 256;

const byName = new Intl.Collator("en", { numeric: true }).compare;
const tidy = (number) => Number(number.toPrecision(12));

// 1, 2 or 5 times a power of ten.
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((digit) => digit * power >= rough);
}

function inLanes(tasks) {
  const ends = [];
  for (const task of tasks.sort((one, other) => one.start - other.start)) {
    const free = ends.findIndex((end) => end <= task.start);
    task.lane = free < 0 ? ends.length : free;
    ends[task.lane] = task.end;
  }
  return ends.length;
}

export function ganttView({ say }) {
  const element = h("div.scroller", { tabindex: 0, role: "group" });
  let view, marks;
  let zoom = 1;

  const describe = (item) => {
    const { row, label, start, duration } = view.tasks[item];
    return `${plain(label) || "Task"} on ${plain(row)}, from ${plain(start)} to ${tidy(roughly(start) + roughly(duration))}.${marks.describe([item])}`;
  };

  function draw() {
    const tasks = view.tasks
      .map(({ row, label, start, duration }, item) => ({ item, row: plain(row), label: plain(label), start: roughly(start) ?? NaN, end: roughly(start) + roughly(duration) }))
      .filter((task) => Number.isFinite(task.start + task.end));
    const first = tasks.reduce((least, task) => Math.min(least, task.start), tasks[0]?.start ?? 0);
    const last = tasks.reduce((most, task) => Math.max(most, task.end), first);
    const whole = tasks.every((task) => Number.isInteger(task.start) && Number.isInteger(task.end));
    const step = Math.max(whole ? 1 : 0, roundStep((last - first || 1) / (zoom * Math.max(3, element.clientWidth / 90))));
    const origin = Math.floor(first / step) * step;
    const length = last - origin || step;
    const share = (amount) => `${(100 * amount) / length}%`;
    const tints = new Map([...new Set(tasks.map((task) => task.label))].sort(byName).map((label, at) => [label, at]));
    const bar = ({ item, label, start, end, lane }) => {
      const style = { left: share(start - origin), width: share(end - start), top: `${3 + lane * LANE_HEIGHT}px` };
      return h(`div${marks.classes(item)}${tint(tints.get(label))}`, { "data-item": item, style }, label);
    };
    const rows = [...Map.groupBy(tasks, (task) => task.row)].sort(([one], [other]) => byName(one, other));
    const ticks = Array.from({ length: Math.floor(length / step) + 1 }, (_, at) => at * step);
    element.replaceChildren(
      h(
        "div.gantt",
        { style: { width: `${100 * zoom}%` } },
        h("div.name"),
        h("div.axis", ticks.map((tick) => h("span", { style: { left: share(tick) } }, String(tidy(origin + tick))))),
        rows.map(([row, own]) => [
          h("div.name", { title: row }, row),
          h("div.track", { style: { height: `${inLanes(own) * LANE_HEIGHT + 3}px`, backgroundSize: `${share(step)} 100%` } }, own.map(bar)),
        ]),
      ),
    );
  }

  const zoomBy = (factor) => () => {
    const before = zoom;
    zoom = Math.min(MOST_ZOOM, Math.max(1, zoom * factor));
    const left = (element.scrollLeft * zoom) / before;
    draw();
    element.scrollLeft = left;
  };
  const tools = h("div.zoom", h("button", { "aria-label": "Zoom out", onclick: zoomBy(0.5) }, "−"), h("button", { "aria-label": "Zoom in", onclick: zoomBy(2) }, "+"));
  element.addEventListener("pointerover", (event) => itemAt(event) >= 0 && say(describe(itemAt(event))));

  function show(fresh, freshMarks) {
    [view, marks] = [fresh, freshMarks];
    element.ariaLabel = view.name;
    draw();
  }

  return { element, tools, show };
}
