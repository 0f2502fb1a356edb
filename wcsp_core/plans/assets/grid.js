// A grid. Of a large one, only the cells near the visible part exist.
import { h } from "./dom.js";
import { plain } from "./format.js";
import { itemAt, tint } from "./items.js";

const ROW_HEIGHT = 30;
const MOST_CELLS_AT_ONCE = 2000;
const SPARE = 3; // rows and columns beyond each edge of what is visible
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

const ruler = document.createElement("canvas").getContext("2d");

function widthFor(values, least, most) {
  ruler.font = `700 13px ${getComputedStyle(document.body).fontFamily}`;
  const widest = [...new Set(values)].reduce((width, value) => Math.max(width, ruler.measureText(plain(value)).width), 0);
  return Math.ceil(Math.min(most, Math.max(least, 14 + widest)));
}

const between = (from, to) => Array.from({ length: Math.max(0, to - from) }, (_, at) => from + at);
const px = (size) => `${size}px`;

// Makes the children of `parent` those from `first` to before `last`. Those that it has already stay.
function slide(parent, [first, last], make) {
  const [from, to] = parent.span ?? [0, 0];
  const kept = [Math.max(first, from), Math.min(last, to)];
  if (kept[0] >= kept[1]) parent.replaceChildren(...between(first, last).map(make));
  else {
    for (let at = from; at < kept[0]; at++) parent.firstChild.remove();
    for (let at = kept[1]; at < to; at++) parent.lastChild.remove();
    parent.prepend(...between(first, kept[0]).map(make));
    parent.append(...between(kept[1], last).map(make));
  }
  parent.span = [first, last];
}

export function gridView({ say, onSelect, signal }) {
  const [head, body] = [h("div.head", { role: "rowgroup" }), h("div", { role: "rowgroup" })];
  const sheet = h("div.grid", head, body);
  const element = h("div.scroller", { tabindex: 0, role: "grid", "aria-multiselectable": "true" }, sheet);
  let view, marks, tints, labelWidth, leastWidth, cellWidth;
  let corners = null; // of the selection: the [row, column] where it began, and where it ends
  let printing = false;

  const place = (item) => [Math.floor(item / view.columns.length), item % view.columns.length];
  const span = (axis) => [Math.min(corners[0][axis], corners[1][axis]), Math.max(corners[0][axis], corners[1][axis]) + 1];
  const selection = () => (corners ? between(...span(0)).flatMap((row) => between(...span(1)).map((column) => row * view.columns.length + column)) : []);

  function nearby(offset, length, size, total) {
    if (printing || view.cells.length <= MOST_CELLS_AT_ONCE) return [0, total];
    return [Math.max(0, Math.floor(offset / size) - SPARE), Math.min(total, Math.ceil((offset + length) / size) + SPARE)];
  }

  const isSelected = (item) => corners && place(item).every((at, axis) => at >= span(axis)[0] && at < span(axis)[1]);
  const header = (role, axis, at, label) => h(`div.${role}`, { role, "data-axis": axis, "data-at": at, title: plain(label) }, plain(label));
  const line = (first) => h("div.line", { role: "row" }, first, h("div"));

  function cell(row, column) {
    const item = row * view.columns.length + column;
    const attributes = { role: "gridcell", "data-item": item, "aria-selected": isSelected(item) && "true" };
    return h(`div.cell${marks.classes(item)}${tint(tints.get(plain(view.cells[item])))}`, attributes, plain(view.cells[item]));
  }

  function follow() {
    const rows = nearby(element.scrollTop, element.clientHeight, ROW_HEIGHT, view.rows.length);
    const columns = nearby(element.scrollLeft, element.clientWidth, cellWidth, view.columns.length);
    body.style.paddingTop = px(rows[0] * ROW_HEIGHT);
    slide(head.firstChild.lastChild, columns, (column) => header("columnheader", 1, column, view.columns[column]));
    slide(body, rows, (row) => line(header("rowheader", 0, row, view.rows[row])));
    [...body.children].forEach((own, at) => slide(own.lastChild, columns, (column) => cell(rows[0] + at, column)));
    for (const own of [head.firstChild, ...body.children]) own.lastChild.style.marginLeft = px(columns[0] * cellWidth);
  }

  function draw() {
    sheet.style.height = px((view.rows.length + 1) * ROW_HEIGHT);
    cellWidth = Math.floor(Math.max(leastWidth, Math.min(160, (element.clientWidth - labelWidth) / view.columns.length)));
    sheet.style.setProperty("--label", px(labelWidth));
    sheet.style.setProperty("--cell", px(cellWidth));
    sheet.style.width = px(labelWidth + view.columns.length * cellWidth);
    head.replaceChildren(line(h("div.rowheader")));
    body.span = null;
    follow();
  }

  function tell(items) {
    if (items.length !== 1) return say(items.length ? `${items.length.toLocaleString("en")} cells.${marks.describe(items)}` : "");
    const [row, column] = place(items[0]);
    say(`${plain(view.rows[row])}, ${plain(view.columns[column])}: ${plain(view.cells[items[0]])}.${marks.describe(items)}`);
  }

  function choose(from, to, extend) {
    corners = from && [extend && corners ? corners[0] : from, to];
    for (const own of body.querySelectorAll(".cell")) own.ariaSelected = isSelected(Number(own.dataset.item)) ? "true" : null;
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
  element.addEventListener("scroll", follow, { passive: true });
  addEventListener("resize", draw, { signal });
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
    draw();
    tell(selection());
  }

  return { element, show };
}
