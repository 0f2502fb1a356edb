// Solving a job again, with its plan as the baseline.
import { request } from "../api.js";
import { card, field, h, problem, refresh } from "../plans/dom.js";
import { count } from "../plans/format.js";

export function rerunCard({ path, draft, onUndo }) {
  const [notice, summary] = [h("div"), h("p.note")];
  const undo = h("button", { type: "button", hidden: true, onclick: onUndo }, "Undo edits");
  const go = h("button.primary", "Solve again");
  const number = (name) => h("input", { name, type: "number", min: 0, step: "any" });
  const form = h(
    "form.options",
    { onsubmit: submit },
    field("Cost of a change", number("change_cost")),
    field("Time limit, seconds", number("time_limit")),
    field("New data", h("input", { name: "data", type: "file", multiple: true })),
    h("div.actions", undo, go),
  );
  const element = card("Change the plan", summary, notice, form);
  const { change_cost: changeCost, time_limit: timeLimit } = form.elements;
  let [job, plan] = [null, null];
  element.hidden = true;

  async function submit(event) {
    event.preventDefault();
    const body = new FormData(form);
    if (job.result?.assignment) body.set("change_cost", changeCost.value || 0);
    if (plan) {
      body.set("baseline", new Blob([JSON.stringify({ assignment: { ...plan.assignment, ...Object.fromEntries(draft.edits) } })]));
      body.set("pin", JSON.stringify(draft.patterns(job.options.pin ?? [], plan.views)));
    }
    go.disabled = true;
    try {
      location.hash = `#/jobs/${(await request(`${path}/rerun`, { method: "POST", body })).id}`;
    } catch (error) {
      refresh(notice, problem("The job was not accepted", error.message));
    }
    go.disabled = false;
  }

  function showJob(fresh) {
    if (!job) [changeCost.value, timeLimit.value] = [fresh.options.change_cost ?? "", fresh.options.time_limit];
    job = fresh;
    element.hidden = !job.has_model || !(job.result?.assignment || job.ended_at);
    changeCost.parentElement.hidden = !job.result?.assignment;
    draw();
  }

  function showPlan(fresh) {
    if (!plan && fresh.views.length) changeCost.value ||= 1; // a plan that was handed out should not change for nothing
    plan = fresh;
    draw();
  }

  function draw() {
    const pinned = [...draft.pins.values()].filter(Boolean).length;
    const kept = draft.isEmpty ? "" : `You have edited ${count(draft.edits.size, "cell")} and pinned ${count(pinned)}. `;
    const start = job.result?.assignment ? "A new job starts from this solution, and keeps what is pinned." : "A new job gets the same model.";
    summary.textContent = `${kept}${start} A data file replaces the one of its name.`;
    undo.hidden = draft.isEmpty;
  }

  return { element, showJob, showPlan };
}
