// One job: its figures, its plan, the cost and the bound closing in, and what it found.
import { follow, repeat, request, send } from "../api.js";
import { card, empty, h, pairs, problem, refresh, warnings } from "../plans/dom.js";
import { capital, clock, cost, costs, count, duration, NOTHING, percent } from "../plans/format.js";
import { changeList, scrolling, valueCard } from "../plans/reasons.js";
import { convergence } from "./convergence.js";
import { draftOf } from "./draft.js";
import { explanationCard } from "./findings.js";
import { outcome, tagLinks } from "./jobs.js";
import { livePlan } from "./plan.js";
import { rerunCard } from "./rerun.js";

const FILES = { xlsx: "Excel", csv: "CSV", html: "HTML" };

export function showJob({ main, signal }, id) {
  const path = `/v1/jobs/${encodeURIComponent(id)}`;
  const [notice, figures, details] = [h("div"), h("dl.figures"), h("dl.details")];
  const [title, state, changes] = [h("h1", "Job"), h("span.title", { role: "status" }), scrolling("Changes")];
  const draft = draftOf(id);
  const progress = convergence(signal);
  const solution = valueCard();
  const explanation = explanationCard(path, signal);
  const views = livePlan({ path, signal, draft, onPlan: takePlan });
  const rerun = rerunCard({ path, draft, onUndo: views.undo });
  const overview = h("section.card", figures, progress.element);
  const [changesCard, chartCard] = [card("Changes", changes), card("Cost and bound")];
  const [findings, more] = [h("div.pair", solution.element, changesCard, explanation.element), h("div.pair")];
  changesCard.hidden = true;
  let job = null;
  let plan = null;
  let hasNews = false;

  const attempt = (action) => () => action().catch((error) => refresh(notice, problem("That did not work", error.message)));
  const button = (kind, label, action) => h(`button${kind}`, { hidden: true, onclick: attempt(action) }, label);
  const cancel = button("", "Cancel", async () => take(await request(`${path}/cancel`, { method: "POST" })));
  const download = button("", "Download result", async () => {
    save(new Blob([JSON.stringify(job.result, null, 2)], { type: "application/json" }), job, "result.json");
  });
  const files = Object.entries(FILES).map(([kind, label]) =>
    button("", label, async () => save(await (await send(`${path}/solution.${kind}`)).blob(), job, kind)),
  );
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
    for (const file of files) file.hidden = !job.result?.assignment;
    refresh(state, outcome(job), tagLinks(job));
    refresh(notice, job.error && failure(job), warnings(job.result?.warnings ?? job.warnings));
    refresh(details, pairs(detailsOf(job)));
    overview.hidden = Boolean(job.ended_at) && job.result?.cost == null && job.result?.bound == null;
    solution.element.hidden = Boolean(job.ended_at) && !job.result?.assignment;
    solution.show(job.result?.assignment);
    if (!plan) showChanges({ changes: job.result?.changes, views: [] });
    rerun.showJob(job);
    explanation.showJob(job);
    views.show(job);
    draw();
  }

  // Views take the place of the chart and the values, which move down.
  function takePlan(fresh) {
    if (!fresh.views.length) return;
    if (!plan) {
      chartCard.append(progress.element);
      more.append(chartCard, solution.element);
      findings.before(rerun.element);
    }
    plan = fresh;
    showChanges(plan);
    explanation.showPlan(plan);
    rerun.showPlan(plan);
  }

  function showChanges(shown) {
    changesCard.hidden = !shown.changes;
    if (shown.changes) refresh(changes, changeList(shown));
  }

  function draw() {
    if (!job) return;
    hasNews = false;
    const latest = job.ended_at ? { ...job.result, elapsed: job.elapsed } : progress.latest();
    refresh(
      figures,
      pairs([
        [latest.costs ? "Cost by rank" : "Cost", costs(latest)],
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
    h("div.heading", h("div.title", title, state), h("div.actions", cancel, files, download, remove)),
    notice,
    overview,
    views.element,
    findings,
    rerun.element,
    more,
    card("Details", details),
  );
  repeat({ signal, seconds: 1, onRefusal }, update);
  follow(encodeURIComponent(id), { signal, onRefusal }, (events) => {
    progress.add(events);
    if (events.at(-1).kind === "done") update().catch(() => {}); // the next round reports it
    hasNews = true;
  });
  // Only the clock draws, so that events may come at any rate.
  const ticking = setInterval(() => (hasNews || job?.state === "running") && draw(), 200);
  signal.addEventListener("abort", () => clearInterval(ticking));
}

function failure({ error: { message, line, column, path } }) {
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
    ["Proof", result?.proof && capital(result.proof.replace("_", " "))],
    ["Stops at a gap of", options.gap && percent(options.gap)],
    ["Cost of a change", options.change_cost && cost(options.change_cost)],
    ["Rerun of", job.rerun_of && h("a", { href: `#/jobs/${job.rerun_of}` }, h("code", job.rerun_of))],
    ["Webhook", job.webhook && `${capital(job.webhook.state)}, after ${count(job.webhook.attempts, "call")}`],
  ].filter(([, value]) => value);
}

function save(blob, job, suffix) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: `${job.name.replace(/(\.[a-z]\w*)+$/i, "") || job.id}.${suffix}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
