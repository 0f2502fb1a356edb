// A grid. Of a large one, only the cells near the visible part exist.
import { h } from "./dom.js";
import { plain } from "./format.js";
import { itemAt, tint } from "./items.js";

const ROW_HEIGHT = 30;
const MOST_CELLS_AT_ONCE = 2000;
const BLOCK = 4; // rows or columns that come and go together
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

const ruler = document.createElement("canvas").getContext("2d");

function widthFor(values, least, most) {
  ruler.font = `700 13px ${getComputedStyle(document.body).fontFamily}`;
  const widest = [...new Set(values)].reduce((width, value) => Math.max(width, ruler.measureText(plain(value)).width), 0);
  return Math.ceil(Math.min(most, Math.max(least, 14 + widest)));
}

const between = (from, to) => Array.from({ length: Math.max(0, to - from) }, (_, at) => from + at);

export function gridView({ say, onSelect, signal }) {
  const sheet = h("table.grid");
  const element = h("div.scroller", { tabindex: 0, role: "grid", "aria-multiselectable": "true" }, sheet);
  sheet.role = "presentation";
  let view, marks, tints, labelWidth, leastWidth, cellWidth, drawnFor;
  let corners = null; // of the selection: the [row, column] where it began, and where it ends
  let printing = false;

  const place = (item) => [Math.floor(item / view.columns.length), item % view.columns.length];
  const span = (axis) => [Math.min(corners[0][axis], corners[1][axis]), Math.max(corners[0][axis], corners[1][axis]) + 1];
  const selection = () => (corners ? between(...span(0)).flatMap((row) => between(...span(1)).map((column) => row * view.columns.length + column)) : []);

  function nearby(offset, length, size, total) {
    if (printing || view.cells.length <= MOST_CELLS_AT_ONCE) return [0, total];
    const first = Math.max(0, Math.floor(offset / size / BLOCK) - 1) * BLOCK;
    return [Math.min(first, total), Math.min(total, first + Math.ceil(length / size) + 3 * BLOCK)];
  }

  function draw(force) {
    const [height, width] = [view.rows.length, view.columns.length];
    cellWidth = Math.floor(Math.max(leastWidth, Math.min(160, (element.clientWidth - labelWidth) / width)));
    const [top, bottom] = nearby(element.scrollTop, Math.min(innerHeight, 900), ROW_HEIGHT, height);
    const [left, right] = nearby(element.scrollLeft, element.clientWidth, cellWidth, width);
    const key = String([top, bottom, left, right, cellWidth]);
    if (key === drawnFor && force !== true) return;
    drawnFor = key;
    const columns = between(left, right);
    const [rowSpan, columnSpan] = corners ? [span(0), span(1)] : [[0, 0], [0, 0]];
    const px = (size) => `${size}px`;
    const line = (first, cells) => h("tr", { role: "row" }, first, left > 0 && h("td"), cells, right < width && h("td"));
    const gap = (rows) => rows > 0 && h("tr", { style: { height: px(rows * ROW_HEIGHT) } });
    const header = (role, axis, at, label) => h("th", { role, "data-axis": axis, "data-at": at, title: plain(label) }, plain(label));
    const cell = (row, column) => {
      const item = row * width + column;
      const selected = row >= rowSpan[0] && row < rowSpan[1] && column >= columnSpan[0] && column < columnSpan[1];
      const attributes = { role: "gridcell", "data-item": item, "aria-selected": selected && "true" };
      return h(`td${marks.classes(item)}${tint(tints.get(plain(view.cells[item])))}`, attributes, plain(view.cells[item]));
    };
    const widths = [labelWidth, left * cellWidth, ...columns.map(() => cellWidth), (width - right) * cellWidth];
    sheet.style.width = px(labelWidth + width * cellWidth);
    sheet.replaceChildren(
      h("colgroup", widths.filter(Boolean).map((size) => h("col", { style: { width: px(size) } }))),
      h("thead", line(h("th"), columns.map((column) => header("columnheader", 1, column, view.columns[column])))),
      h(
        "tbody",
        gap(top),
        between(top, bottom).map((row) => line(header("rowheader", 0, row, view.rows[row]), columns.map((column) => cell(row, column)))),
        gap(height - bottom),
      ),
    );
  }

  function tell(items) {
    if (items.length !== 1) return say(items.length ? `${items.length.toLocaleString("en")} cells.${marks.describe(items)}` : "");
    const [row, column] = place(items[0]);
    say(`${plain(view.rows[row])}, ${plain(view.columns[column])}: ${plain(view.cells[items[0]])}.${marks.describe(items)}`);
  }

  function choose(from, to, extend) {
    corners = from && [extend && corners ? corners[0] : from, to];
    draw(true);
    tell(selection());
    onSelect(selection());
  }

  element.addEventListener("pointerdown", (event) => {
    const { axis, at } = event.target.dataset;
    const [lastRow, lastColumn] = [view.rows.length - 1, view.columns.length - 1];
    if (axis === "0") choose([Number(at), 0], [Number(at), lastColumn], event.shiftKey);
    else if (axis === "1") choose([0, Number(at)], [lastRow, Number(at)], event.shiftKey);
    else if (itemAt(event) >= 0) choose(place(itemAt(event)), place(itemAt(event)), event.shiftKey);
  });
  element.addEventListener("click", () => element.focus({ preventScroll: true }));
  element.addEventListener("pointermove", (event) => {
    const item = itemAt(event);
    if (!(item >= 0)) return;
    if (event.buttons !== 1 || !corners) tell([item]);
    else if (String(place(item)) !== String(corners[1])) choose(place(item), place(item), true);
  });
  element.addEventListener("pointerleave", () => tell(selection()));
  element.addEventListener("keydown", (event) => {
    if (event.key === "Escape") return choose(null);
    if (!ARROWS[event.key] || !view.cells.length) return;
    event.preventDefault();
    const sizes = [view.rows.length, view.columns.length];
    const to = sizes.map((size, axis) => (corners ? Math.min(size - 1, Math.max(0, corners[1][axis] + ARROWS[event.key][axis])) : 0));
    const reveal = (offset, start, size, room) => Math.min(start, Math.max(offset, start + size - room));
    element.scrollTop = reveal(element.scrollTop, to[0] * ROW_HEIGHT, ROW_HEIGHT, element.clientHeight - ROW_HEIGHT);
    element.scrollLeft = reveal(element.scrollLeft, to[1] * cellWidth, cellWidth, element.clientWidth - labelWidth);
    choose(to, to, event.shiftKey);
  });
  element.addEventListener("scroll", draw, { passive: true });
  addEventListener("resize", () => view && draw(), { signal });
  for (const moment of ["beforeprint", "afterprint"]) {
    const redraw = () => {
      printing = moment === "beforeprint";
      draw();
    };
    addEventListener(moment, redraw, { signal });
  }

  function show(fresh, freshMarks) {
    [view, marks] = [fresh, freshMarks];
    element.ariaLabel = view.name;
    tints = new Map(view.coloured.map((value, at) => [plain(value), at]));
    labelWidth = widthFor(view.rows, 36, Math.min(240, innerWidth / 3));
    leastWidth = Math.max(widthFor(view.columns, 30, 110), widthFor(view.choices.length ? view.choices : view.cells, 30, 200));
    draw(true);
    tell(selection());
  }

  return { element, show };
}
