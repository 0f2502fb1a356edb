// A card for each view of a plan. Showing a newer plan keeps the scroll positions and the selection.
import { h, refresh } from "./dom.js";
import { ganttView } from "./gantt.js";
import { gridView } from "./grid.js";
import { marksOf } from "./items.js";
import { routeView } from "./route.js";

const KINDS = { grid: gridView, gantt: ganttView, route: routeView };

// `editor(number)` may give a grid an `element` to stand under it, and an `onSelect(items)`.
export function viewCards({ signal, editor } = {}) {
  const element = h("div.views", { hidden: true });
  const cards = [];

  function cardFor(view, number) {
    const [legend, caption] = [h("div.legend"), h("p.caption")];
    const editing = view.type === "grid" ? editor?.(number) : null;
    const say = (text) => (caption.textContent = caption.title = text);
    const drawing = KINDS[view.type]({ say, signal, onSelect: (items) => editing?.onSelect(items) });
    element.append(h("section.card.view", h("div.card-top", h("h2", view.name), legend, drawing.tools), drawing.element, caption, editing?.element));
    return { legend, drawing };
  }

  function show(views) {
    element.hidden = !views.length;
    views.forEach((view, number) => {
      const { legend, drawing } = (cards[number] ??= cardFor(view, number));
      const marks = marksOf(view);
      refresh(legend, marks.legend);
      drawing.show(view, marks);
    });
  }

  return { element, show };
}
