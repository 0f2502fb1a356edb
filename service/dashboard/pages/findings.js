// A job's explanation: that of its plan while there is one, or else the one that comes when the job ends.
import { repeat, request } from "../api.js";
import { card, empty, h, refresh } from "../plans/dom.js";
import { capital } from "../plans/format.js";
import { reasonList } from "../plans/reasons.js";

export function explanationCard(path, signal) {
  const [waiting, reasons] = [h("div"), reasonList()];
  const element = card("Explanation", waiting, reasons.element);
  let planned = false;

  function show(explanation) {
    refresh(waiting);
    reasons.show(explanation);
  }

  async function load() {
    try {
      const explanation = await request(`${path}/explanation`, { signal });
      if (!planned) show(explanation);
      return true;
    } catch (error) {
      if (error.code !== "not_ready") throw error;
    }
  }

  function showJob(job) {
    if (planned) return;
    if (!job.ended_at) return refresh(waiting, empty("It comes when the job ends"));
    element.hidden = (job.result?.status ?? "unknown") === "unknown";
    if (element.hidden) return;
    refresh(waiting, empty("Working it out…"));
    const onRefusal = (error) => planned || refresh(waiting, empty("No explanation", `${capital(error.message)}.`));
    repeat({ signal, seconds: 1, onRefusal }, load);
  }

  function showPlan(plan) {
    planned = true;
    show(plan.explanation);
  }

  return { element, showJob, showPlan };
}
