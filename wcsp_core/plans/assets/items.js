// What cells, tasks and stops have in common: colours, and marks for what is broken, changed or pinned.
import { h } from "./dom.js";
import { cost } from "./format.js";

const TINTS = 8;
const MOST_NAMED = 6;

export const tint = (number) => (number == null ? "" : `.tint-${number % TINTS}`);

export function marksOf(view) {
  const [changed, pinned, broken] = [new Set(view.changed), new Set(view.pinned), new Map()];
  for (const mark of view.marks) {
    for (const item of mark.items) (broken.get(item) ?? broken.set(item, []).get(item)).push(mark);
  }
  const isRule = (mark) => mark.cost == null;

  function classes(item) {
    const marks = broken.get(item) ?? [];
    const states = [marks.some(isRule) && ".broken", !marks.every(isRule) && ".missed", changed.has(item) && ".changed", pinned.has(item) && ".pinned"];
    return `.item${states.filter(Boolean).join("")}`;
  }

  function describe(items) {
    const marks = [...new Set(items.flatMap((item) => broken.get(item) ?? []))];
    const names = marks.slice(0, MOST_NAMED).map((mark) => (isRule(mark) ? mark.name : `${mark.name} (${cost(mark.cost)})`));
    return marks.length ? ` Breaks ${names.join(", ")}${marks.length > MOST_NAMED ? ` and ${marks.length - MOST_NAMED} more` : ""}.` : "";
  }

  const legend = [
    ["broken", "Breaks a rule", view.marks.some(isRule)],
    ["missed", "Breaks a wish", !view.marks.every(isRule)],
    ["changed", "Changed", changed.size > 0],
    ["pinned", "Pinned", pinned.size > 0],
  ].map(([state, label, used]) => used && h("span", h(`i.item.${state}`), label));
  return { classes, describe, legend };
}

// The item under an event. Its element has `data-item`.
export const itemAt = (event) => Number(event.target.closest("[data-item]")?.dataset.item ?? NaN);
