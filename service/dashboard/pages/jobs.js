// The list of jobs.
import { repeat, request } from "../api.js";
import { badge, empty, h, problem, refresh, select, switcher, table } from "../plans/dom.js";
import { ago, capital, clock, cost, costs, count, duration, percent, PRIORITIES } from "../plans/format.js";

const STATES = ["queued", "running", "finished", "cancelled", "failed"];

// For a finished job, what it found says more than that it finished.
export const outcome = (job) => badge(job.state === "finished" ? job.result.status : job.state);

export const tagLinks = (job) => job.tags.map((tag) => h("a.tag", { href: `#/jobs?${new URLSearchParams({ tag })}` }, tag));

export const COLUMNS = [
  ["Job", (job) => [h("a", { href: `#/jobs/${job.id}` }, job.name || job.id), tagLinks(job)], ".name"],
  ["State", outcome],
  ["Priority", (job) => h(`span.dot.${job.priority}`, capital(job.priority)), ".extra"],
  ["Cost", (job) => costs(job.result), ".number"],
  ["Bound", (job) => cost(job.result?.bound), ".number.extra"],
  ["Gap", (job) => percent(job.result?.gap), ".number.extra"],
  ["Time", (job) => duration(job.started_at && job.elapsed), ".number.extra"],
  ["Submitted", (job) => h("time", { title: clock(job.created_at) }, ago(job.created_at)), ".number.extra"],
];

export function showJobs({ main, signal }, filters) {
  let cursors = [];
  let page = null;
  const list = h("div", h("p.empty", "Loading…"));
  const total = h("span.muted");
  const newer = h("button", { disabled: true, onclick: () => turnTo(cursors.slice(0, -1)) }, "Newer");
  const older = h("button", { disabled: true, onclick: () => turnTo([...cursors, page.next_cursor]) }, "Older");

  async function update() {
    const asked = cursors;
    const query = new URLSearchParams([...filters, ...asked.slice(-1).map((cursor) => ["cursor", cursor])]);
    const answer = await request(`/v1/jobs?${query}`, { signal });
    if (asked !== cursors) return;
    page = answer;
    refresh(list, page.jobs.length ? table(COLUMNS, page.jobs) : nothing(filters.size > 0 || page.total > 0));
    total.textContent = count(page.total, "job");
    newer.disabled = !cursors.length;
    older.disabled = !page.next_cursor;
  }

  function turnTo(wanted) {
    cursors = wanted;
    update().catch(() => {}); // the next round reports it
  }

  function filter(name, value) {
    if (value) filters.set(name, value);
    else filters.delete(name);
    history.replaceState(null, "", `#/jobs${filters.size ? "?" : ""}${filters}`);
    turnTo([]);
  }

  const named = (words) => words.map((word) => [word, capital(word)]);
  const priority = select({ "aria-label": "Priority", onchange: () => filter("priority", priority.value) }, [
    ["", "Any priority"],
    ...named(PRIORITIES),
  ]);
  priority.value = filters.get("priority") ?? "";
  const states = switcher("State", [["", "All"], ...named(STATES)], filters.get("state") ?? "", (state) => filter("state", state));
  const search = (name, label) =>
    h("input.search", { type: "search", placeholder: label, "aria-label": label, value: filters.get(name), oninput: ({ target }) => filter(name, target.value) });
  main.replaceChildren(
    h("div.heading", h("h1", "Jobs"), search("q", "Name"), search("tag", "Tag"), states, priority),
    h("section.card", list, h("div.pager", total, newer, older)),
  );
  repeat({ signal, seconds: 1, onRefusal: (error) => refresh(list, problem("The jobs cannot be listed", error.message)) }, update);
}

function nothing(filtered) {
  if (filtered) return empty("No jobs match", "Try fewer filters.");
  return empty("No jobs yet", h("a", { href: "#/submit" }, "Submit a file or try an example"), ".");
}
