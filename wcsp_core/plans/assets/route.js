// Stops on a map, with a colour for each tour.
import { h } from "./dom.js";
import { plain, roughly } from "./format.js";
import { itemAt, tint } from "./items.js";

const [MAP_WIDTH, MAP_HEIGHT, MAP_MARGIN] = [1000, 520, 36];
const MOST_LABELS = 120;

// North is up, and both axes have one scale. Stops without a place go round a circle in the order of their tours.
function pointsOf(stops) {
  let points = stops.map(({ x, y }) => [roughly(x) ?? NaN, -(roughly(y) ?? NaN)]);
  if (!points.flat().every(Number.isFinite)) {
    const order = [...stops.keys()].sort((a, b) => (stops[a].tour ?? 1e9) - (stops[b].tour ?? 1e9) || stops[a].order - stops[b].order);
    order.forEach((item, at) => (points[item] = [Math.sin((2 * Math.PI * at) / stops.length), -Math.cos((2 * Math.PI * at) / stops.length)]));
  }
  const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
    points.reduce(([min, max], point) => [Math.min(min, point[axis]), Math.max(max, point[axis])], [Infinity, -Infinity]),
  );
  const stretch = Math.max((right - left) / (MAP_WIDTH - 2 * MAP_MARGIN), (bottom - top) / (MAP_HEIGHT - 2 * MAP_MARGIN)) || 1;
  return points.map(([x, y]) => [MAP_WIDTH / 2 + (x - (left + right) / 2) / stretch, MAP_HEIGHT / 2 + (y - (top + bottom) / 2) / stretch]);
}

// A line, with an arrowhead in the middle if there is room.
function legBetween([x1, y1], [x2, y2]) {
  const length = Math.hypot(x2 - x1, y2 - y1);
  const [dx, dy, x, y] = [(4 * (x2 - x1)) / length, (4 * (y2 - y1)) / length, (x1 + x2) / 2, (y1 + y2) / 2];
  return `M${x1} ${y1}L${x2} ${y2}${length > 30 ? `M${x - dx - dy} ${y - dy + dx}L${x + dx / 2} ${y + dy / 2}L${x - dx + dy} ${y - dy - dx}` : ""}`;
}

export function routeView({ say }) {
  const element = h("div");
  let view, marks;

  function describe(item) {
    const { label, next, tour } = view.stops[item];
    const onward = next == null ? " is left out" : `${tour ? `, on tour ${tour},` : ""} is followed by ${plain(view.stops[next].label)}`;
    return `${plain(label)}${onward}.${marks.describe([item])}`;
  }

  function show(fresh, freshMarks) {
    [view, marks] = [fresh, freshMarks];
    const { stops } = view;
    const points = pointsOf(stops);
    const colour = ({ tour }) => tint(tour && tour - 1);
    const depots = new Set(points.filter((_, item) => stops[item].order === 0).map(String));
    const labelled = new Map(stops.length <= MOST_LABELS ? stops.map((stop, item) => [String(points[item]), item]).reverse() : []);
    const dot = (stop, item) => {
      const isDepot = depots.has(String(points[item]));
      const r = (stops.length > MOST_LABELS ? 3.5 : 6) + 2 * isDepot;
      return h(`circle${marks.classes(item)}${isDepot ? ".depot" : colour(stop)}`, { "data-item": item, cx: points[item][0], cy: points[item][1], r });
    };
    element.replaceChildren(
      h(
        "svg.route",
        { viewBox: `0 0 ${MAP_WIDTH} ${MAP_HEIGHT}`, role: "img", "aria-label": view.name },
        stops.map((stop, item) => stop.next != null && h(`path${colour(stop)}`, { d: legBetween(points[item], points[stop.next]) })),
        stops.map(dot),
        [...labelled.values()].map((item) => h("text", { x: points[item][0], y: points[item][1] - 12 }, plain(stops[item].label))),
      ),
    );
  }

  element.addEventListener("pointerover", (event) => itemAt(event) >= 0 && say(describe(itemAt(event))));
  return { element, show };
}
