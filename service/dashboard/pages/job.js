// One job: its figures, the cost and the bound closing in, and what it found.
import { follow, repeat, request, send } from "../api.js";
import { card, empty, h, problem, refresh } from "../plans/dom.js";
import { capital, clock, cost, count, duration, NOTHING, percent } from "../plans/format.js";
import { convergence } from "./convergence.js";
import { explanationCard, solutionCard } from "./findings.js";
import { outcome } from "./jobs.js";

export function showJob({ main, signal }, id) {
  const path = `/v1/jobs/${encodeURIComponent(id)}`;
  const [notice, figures, details] = [h("div"), h("dl.figures"), h("dl.details")];
  const [title, state] = [h("h1", "Job"), h("span", { role: "status" })];
  const progress = convergence(signal);
  const solution = solutionCard();
  const explanation = explanationCard(path, signal);
  const overview = h("section.card", figures, progress.element);
  let job = null;

  const attempt = (action) => () => action().catch((error) => refresh(notice, problem("That did not work", error.message)));
  const button = (kind, label, action) => h(`button${kind}`, { hidden: true, onclick: attempt(action) }, label);
  const cancel = button("", "Cancel", async () => take(await request(`${path}/cancel`, { method: "POST" })));
  const download = button("", "Download result", async () => save(job));
  const remove = button(".danger", "Delete", async () => {
    if (!confirm("Delete this job and its result?")) return;
    await send(path, { method: "DELETE" });
    location.hash = "#/jobs";
  });

  function take(fresh) {
    if (job?.ended_at) return;
    job = fresh;
    title.textContent = job.name || job.id;
    document.title = `${title.textContent} · wcsp`;
    cancel.hidden = Boolean(job.ended_at);
    download.hidden = !job.result;
    remove.hidden = false;
    refresh(state, outcome(job));
    refresh(notice, job.error && failure(job.error));
    refresh(details, pairs(detailsOf(job)));
    overview.hidden = Boolean(job.ended_at) && job.result?.cost == null && job.result?.bound == null;
    solution.show(job);
    explanation.show(job);
    draw();
  }

  function draw() {
    if (!job) return;
    const latest = job.ended_at ? { ...job.result, elapsed: job.elapsed } : progress.latest();
    refresh(
      figures,
      pairs([
        ["Cost", cost(latest.cost)],
        ["Bound", cost(latest.bound)],
        ["Gap", percent(latest.gap)],
        ["Time", duration(job.started_at && latest.elapsed)],
        ["Solutions found", count(progress.solutions())],
      ]),
    );
    progress.draw(job);
  }

  function onRefusal(error) {
    const back = h("a", { href: "#/jobs" }, "Back to the jobs");
    main.replaceChildren(h("div.heading", h("h1", "Job")), h("section.card", empty(`${capital(error.message)}.`, back)));
  }

  async function update() {
    take(await request(path, { signal }));
    return Boolean(job.ended_at);
  }

  main.replaceChildren(
    h("div.heading", h("div.title", title, state), h("div.actions", cancel, download, remove)),
    notice,
    overview,
    h("div.pair", solution.element, explanation.element),
    card("Details", details),
  );
  repeat({ signal, seconds: 1, onRefusal }, update);
  follow(encodeURIComponent(id), { signal, onRefusal }, (events) => {
    progress.add(events);
    if (events.at(-1).kind === "done") update().catch(() => {}); // the next round reports it
    draw();
  });
  const ticking = setInterval(() => job?.state === "running" && draw(), 200);
  signal.addEventListener("abort", () => clearInterval(ticking));
}

const pairs = (entries) => entries.map(([name, value]) => h("div", h("dt", name), h("dd", value)));

function failure({ message, line, column, path }) {
  const place = [line && `line ${line}`, column && `column ${column}`, path && `at ${path}`].filter(Boolean).join(", ");
  return problem("The job failed", place ? `${capital(place)}: ${message}` : capital(message));
}

function detailsOf(job) {
  const { options, result } = job;
  const found = result?.engine && result.engine !== options.engine ? ` (${result.engine})` : "";
  return [
    ["Id", h("code", job.id)],
    ["State", capital(job.state)],
    ["Priority", capital(job.priority)],
    ["Attempt", count(job.attempt)],
    ["Engine", options.engine + found],
    ["Time limit", duration(options.time_limit)],
    ["Threads", count(options.threads)],
    ["Nodes", result?.stats.nodes ? count(result.stats.nodes) : NOTHING],
    ["Owner", h("code", job.owner)],
    ["Submitted", clock(job.created_at)],
    ["Started", clock(job.started_at)],
    ["Ended", clock(job.ended_at)],
  ];
}

function save(job) {
  const href = URL.createObjectURL(new Blob([JSON.stringify(job.result, null, 2)], { type: "application/json" }));
  h("a", { href, download: `${job.name.split(".")[0] || job.id}.result.json` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
