// A job's solution and its explanation.
import { repeat, request } from "../api.js";
import { card, empty, h, refresh, table } from "../plans/dom.js";
import { capital, cost, count, roughly } from "../plans/format.js";

const MOST_ROWS = 300;

const scrolling = (label) => h("div.scrolling", { tabindex: 0, role: "group", "aria-label": label });
const rest = (all, advice) => all.length > MOST_ROWS && h("p.note", `${count(all.length - MOST_ROWS)} more. ${advice}`);

export function solutionCard() {
  const values = scrolling("Solution");
  const filter = h("input", { type: "search", placeholder: "Filter", "aria-label": "Filter variables", hidden: true, oninput: draw });
  const element = h("section.card", h("div.card-top", h("h2", "Solution"), filter), values);
  let job = null;

  function draw() {
    const assignment = job.result?.assignment;
    filter.hidden = !assignment;
    element.hidden = !assignment && Boolean(job.ended_at);
    if (!assignment) return refresh(values, empty("No solution yet"));
    const wanted = filter.value.toLowerCase();
    const entries = Object.entries(assignment).filter(([name]) => name.toLowerCase().includes(wanted));
    const pair = ([name, value]) => h("div", h("dt", { title: name }, name), h("dd", value?.rawJSON ?? String(value)));
    refresh(
      values,
      entries.length ? h("dl.assignment", entries.slice(0, MOST_ROWS).map(pair)) : empty("No variable matches"),
      rest(entries, "Filter them, or download the result."),
    );
  }

  const show = (fresh) => {
    job = fresh;
    draw();
  };
  return { element, show };
}

export function explanationCard(path, signal) {
  const reasons = scrolling("Explanation");
  const element = card("Explanation", reasons);

  async function load() {
    try {
      refresh(reasons, reasonsIn(await request(`${path}/explanation`, { signal })));
      return true;
    } catch (error) {
      if (error.code !== "not_ready") throw error;
    }
  }

  function show(job) {
    if (!job.ended_at) return refresh(reasons, empty("It comes when the job ends"));
    element.hidden = (job.result?.status ?? "unknown") === "unknown";
    if (element.hidden) return;
    refresh(reasons, empty("Working it out…"));
    const onRefusal = (error) => refresh(reasons, empty("No explanation", `${capital(error.message)}.`));
    repeat({ signal, seconds: 1, onRefusal }, load);
  }

  return { element, show };
}

function reasonsIn({ conflict, minimal, violations }) {
  if (conflict) {
    const verdict = minimal ? "Drop any one, and the rest can." : "A smaller set may also clash.";
    return [
      h("p.note", `There is no solution: these constraints cannot all hold. ${verdict}`),
      h("ul.conflict", conflict.slice(0, MOST_ROWS).map((name) => h("li", name))),
      rest(conflict, "The API gives them all."),
    ];
  }
  if (!violations.length) return empty("Nothing is violated", "The solution pays for no constraint.");
  const size = (violation) => Math.abs(roughly(violation.cost));
  const shown = violations.slice(0, MOST_ROWS);
  const max = Math.max(...shown.map(size));
  const columns = [
    ["Constraint", (violation) => violation.name, ".name"],
    ["Share", (violation) => h("progress", { max, value: size(violation), "aria-hidden": "true" }), ".extra"],
    ["Cost", (violation) => cost(violation.cost), ".number"],
  ];
  return [table(columns, shown), rest(violations, "The API gives them all.")];
}
