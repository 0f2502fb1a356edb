// Lists beside the views: what a solution pays for, what changed, and the values themselves.
import { empty, h, refresh, table } from "./dom.js";
import { cost, count, plain, roughly } from "./format.js";

const MOST_ROWS = 300;

export const scrolling = (label) => h("div.scrolling", { tabindex: 0, role: "group", "aria-label": label });
const rest = (all, advice = "") => all.length > MOST_ROWS && h("p.note", `${count(all.length - MOST_ROWS)} more. ${advice}`);

// Groups open to their members, and stay open when the explanation changes.
export function reasonList() {
  const element = scrolling("Explanation");
  const opened = new Set();
  let explanation = null;

  function draw() {
    const { conflict, minimal, violations, groups = [] } = explanation;
    if (conflict) {
      const verdict = minimal ? "Drop any one, and the rest can." : "A smaller set may also clash.";
      const names = h("ul.conflict", conflict.slice(0, MOST_ROWS).map((name) => h("li", name)));
      return refresh(element, h("p.note", `There is no solution: these constraints cannot all hold. ${verdict}`), names, rest(conflict));
    }
    if (!violations.length) return refresh(element, empty("Nothing is violated", "The solution pays for no constraint."));
    const outer = groups.filter((group) => group.within == null);
    const grouped = new Set(outer.flatMap((group) => group.members.map((member) => member.name)));
    const size = (entry) => (entry.cost == null ? Number.MAX_VALUE : Math.abs(roughly(entry.cost)));
    const entries = [...outer, ...violations.filter(({ name }) => !grouped.has(name))].sort((one, other) => size(other) - size(one));
    const max = size(entries.find((entry) => entry.cost != null) ?? { cost: 1 });
    const line = (tag, entry, ...title) =>
      h(
        `${tag}.reason`,
        h("span", title),
        entry.cost == null ? h("span") : h("progress", { max, value: size(entry), "aria-hidden": "true" }),
        entry.cost == null ? h("span.number.hard", "rule") : h("span.number", cost(entry.cost)),
      );
    const single = (violation) => line("div", violation, violation.name);
    const group = (entry) =>
      h(
        "details",
        { "data-name": entry.name, open: opened.has(entry.name) },
        line("summary", entry, h("strong", entry.name), h("span.muted", `: ${count(entry.broken)}${entry.name === "changes" ? "" : " broken"}`)),
        opened.has(entry.name) && [entry.members.slice(0, MOST_ROWS).map(single), rest(entry.members)],
      );
    refresh(element, entries.slice(0, MOST_ROWS).map((entry) => (entry.members ? group : single)(entry)), rest(entries));
  }

  const toggle = ({ target }) => {
    opened[target.open ? "add" : "delete"](target.dataset.name);
    draw();
  };
  element.addEventListener("toggle", toggle, { capture: true });

  function show(fresh) {
    explanation = fresh;
    draw();
  }

  return { element, show };
}

// A variable that is a cell goes by its row and column.
export function changeList({ changes, views }) {
  if (!changes.length) return empty("Nothing changed", "The plan is the same as its baseline.");
  const places = new Map();
  for (const { type, changed, variables, rows, columns } of views.toReversed()) {
    for (const item of type === "grid" ? changed : []) {
      places.set(variables[item], `${plain(rows[Math.floor(item / columns.length)])}, ${plain(columns[item % columns.length])}`);
    }
  }
  const columns = [
    ["Where", (change) => places.get(change.variable) ?? change.variable, ".name"],
    ["From", (change) => plain(change.from), ".name"],
    ["To", (change) => h("strong", plain(change.to)), ".name"],
  ];
  return [table(columns, changes.slice(0, MOST_ROWS)), rest(changes, "The Excel file has them all.")];
}

export function valueCard() {
  const values = scrolling("Solution");
  const filter = h("input", { type: "search", placeholder: "Filter", "aria-label": "Filter variables", hidden: true, oninput: draw });
  const element = h("section.card", h("div.card-top", h("h2", "Solution"), filter), values);
  let assignment = null;

  function draw() {
    filter.hidden = !assignment;
    if (!assignment) return refresh(values, empty("No solution yet"));
    const wanted = filter.value.toLowerCase();
    const names = Object.keys(assignment).filter((name) => name.toLowerCase().includes(wanted));
    const pair = (name) => h("div", h("dt", name), h("dd", plain(assignment[name] ?? "null")));
    refresh(values, names.length ? h("dl.assignment", names.slice(0, MOST_ROWS).map(pair)) : empty("No variable matches"), rest(names, "Filter to find them."));
  }

  function show(fresh) {
    assignment = fresh;
    draw();
  }

  return { element, show };
}
