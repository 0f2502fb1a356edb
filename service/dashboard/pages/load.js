// The load on the queue: each figure now, and over time.
import { repeat, request } from "../api.js";
import { chart } from "../chart.js";
import { card, empty, h, problem, refresh, switcher, table } from "../plans/dom.js";
import { capital, count, duration, memory, NOTHING, PRIORITIES } from "../plans/format.js";
import { COLUMNS } from "./jobs.js";

const SPANS = [["10m", "10 min"], ["1h", "1 hour"], ["24h", "24 hours"]];
const SAMPLES = 300;

const sum = (values) => values.reduce((total, value) => total + value, 0);
const queues = (stats, figure) => Object.values(stats.queues).map((queue) => queue[figure]);
const byPriority = (figure) => PRIORITIES.map((name) => [capital(name), name, (sample) => sample[figure][name]]);
const perMinute = (counter) => (sample, earlier) =>
  earlier && Math.max(0, (60 * (sample.totals[counter] - earlier.totals[counter])) / (sample.at - earlier.at));

// `now` gives the large figure and its caption; a line is [label, colour, value(sample, earlier sample)].
const PANELS = [
  {
    title: "Queue depth",
    now: (stats) => [count(sum(queues(stats, "depth"))), "waiting"],
    lines: byPriority("depth"),
    y: { show: count, whole: true },
  },
  {
    title: "Waiting time",
    now: (stats) => [duration(Math.max(...queues(stats, "oldest_wait"))), "the longest"],
    lines: byPriority("oldest_wait"),
    y: { show: duration },
  },
  {
    title: "Running",
    now: ({ jobs, workers }) => [count(jobs.running), `on ${workers.length} worker${workers.length === 1 ? "" : "s"}`],
    lines: [["Jobs", "normal", (sample) => sample.running], ["Workers", "muted", (sample) => sample.workers]],
    y: { show: count, whole: true },
  },
  {
    title: "Throughput",
    now: (stats) => [count(stats.throughput.finished), "finished in the last minute"],
    lines: [["Finished", "good", perMinute("finished")], ["Submitted", "muted", perMinute("submitted")]],
    y: { show: (rate) => `${count(Math.round(rate))}/min`, tick: count, whole: true },
  },
  {
    title: "Failures",
    now: (stats) => [count(stats.throughput.failed), "in the last minute"],
    lines: [["Failed", "bad", perMinute("failed")], ["Retried", "high", perMinute("retried")]],
    y: { show: (rate) => `${count(rate)}/min`, tick: count, whole: true },
  },
  {
    title: "Memory",
    now: (stats) => [memory(sum(stats.workers.map((worker) => worker.memory_mb))), "in workers"],
    lines: [["Workers", "violet", (sample) => sample.memory_mb]],
    y: { show: memory, whole: true },
  },
];

export function showLoad({ main, signal }) {
  let span = "10m";
  let period = [0, 1];
  const time = (options) => (at) => new Date(at * 1000).toLocaleTimeString([], { hourCycle: "h23", ...options });
  const minutes = { hour: "2-digit", minute: "2-digit" };
  const tick = (at, step) => time(step < 60 ? {} : minutes)(at);
  const x = { isTime: true, show: time(), tick, range: () => period };
  const panels = PANELS.map(({ title, lines, y }) => ({
    figure: h("p.figure", h("strong", NOTHING)),
    chart: chart({ title, lines, x, y: { ...y, range: (_, max) => [0, Math.max(1, 1.1 * max)] }, height: 132, signal }),
  }));
  const [notice, priorities, workers, running] = Array.from({ length: 4 }, () => h("div"));

  async function update() {
    const [stats, history, page] = await Promise.all(
      ["admin/stats", `admin/history?span=${span}`, "jobs?state=running&limit=20"].map((path) => request(`/v1/${path}`, { signal })),
    );
    const now = Date.parse(stats.time) / 1000;
    const samples = history.samples.map((sample) => ({ ...sample, at: Date.parse(sample.time) / 1000 }));
    const earliest = Math.min(samples[0]?.at ?? now, now - 30 * history.step);
    period = [Math.max(earliest, now - SAMPLES * history.step), now];
    PANELS.forEach((panel, at) => {
      const [figure, caption] = panel.now(stats);
      refresh(panels[at].figure, h("strong", figure), ` ${caption}`);
      panels[at].chart.draw(columnsOf(panel.lines, samples, history.step));
    });
    refresh(notice, warningAbout(stats));
    refresh(priorities, priorityTable(stats));
    refresh(workers, workerTable(stats, page.jobs));
    refresh(running, runningTable(page.jobs));
  }

  const choose = (chosen) => {
    span = chosen;
    update().catch(() => {}); // the next round reports it
  };
  main.replaceChildren(
    h("div.heading", h("h1", "Load"), switcher("Time span", SPANS, span, choose)),
    notice,
    h("div.panels", PANELS.map(({ title }, at) => card(title, panels[at].figure, panels[at].chart.element))),
    h("div.pair", card("Queues", priorities), card("Workers", workers)),
    card("Running jobs", running),
  );
  const onRefusal = (error) => refresh(notice, problem("The load cannot be shown", error.message));
  repeat({ signal, seconds: 1, onRefusal }, update);
}

// Where no API ran there are no samples, and the lines break.
function columnsOf(lines, samples, step) {
  const rows = samples.flatMap((sample, at) => {
    const earlier = at ? samples[Math.max(0, at - 5)] : null;
    const row = [sample.at, ...lines.map(([, , value]) => value(sample, earlier))];
    return at && sample.at - samples[at - 1].at > 3 * step ? [[sample.at - step], row] : [row];
  });
  return [null, ...lines].map((_, column) => rows.map((row) => row[column] ?? null));
}

function warningAbout(stats) {
  const { redis_memory_mb: used, redis_max_memory_mb: most } = stats;
  if (most && used > 0.9 * most) {
    return problem("Redis is nearly full", `It uses ${memory(used)} of ${memory(most)}. Once full, it takes no new jobs.`);
  }
  return stats.jobs.queued > 0 && !stats.workers.length && problem("Jobs are waiting, and no worker is up", "They will run when one joins.");
}

function priorityTable(stats) {
  return table(
    [
      ["Priority", ([name]) => h(`span.dot.${name}`, capital(name))],
      ["Depth", ([, queue]) => count(queue.depth), ".number"],
      ["Oldest", ([, queue]) => duration(queue.depth ? queue.oldest_wait : null), ".number"],
      ["Recent wait", ([, queue]) => duration(queue.mean_wait), ".number"],
    ],
    Object.entries(stats.queues),
  );
}

function workerTable(stats, jobs) {
  if (!stats.workers.length) return empty("No workers", "Start one with ", h("code", "wcsp worker --redis-url URL"), ".");
  const link = (id) => h("a", { href: `#/jobs/${id}` }, jobs.find((job) => job.id === id)?.name ?? id.slice(0, 8));
  return table(
    [
      ["Worker", (worker) => worker.id, ".name"],
      ["Job", (worker) => (worker.job ? link(worker.job) : h("span.muted", "idle")), ".name"],
      ["Memory", (worker) => memory(worker.memory_mb), ".number"],
      ["Attempts", (worker) => count(worker.attempts), ".number.extra"],
      ["Up", (worker) => duration((new Date(stats.time) - new Date(worker.started_at)) / 1000), ".number.extra"],
    ],
    stats.workers,
  );
}

function runningTable(jobs) {
  if (!jobs.length) return empty("Nothing is running", h("a", { href: "#/submit" }, "Submit a file or try an example"), ".");
  return table(COLUMNS, jobs);
}
