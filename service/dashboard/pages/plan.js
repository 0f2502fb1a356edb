// A job's views, kept up with its best solution, and the tools that edit and pin their cells.
import { repeat, request } from "../api.js";
import { h, problem, refresh } from "../plans/dom.js";
import { capital, costs, count, plain } from "../plans/format.js";
import { tint } from "../plans/items.js";
import { viewCards } from "../plans/views.js";

const MOST_BUTTONS = 12;
const MOST_NAMED = 8;

export function livePlan({ path, signal, draft, onPlan }) {
  const toolbars = [];
  const cards = viewCards({ signal, editor: (number) => (toolbars[number] = toolbar(number)) });
  let plan = null;
  let [solution, shownFor] = [null, null]; // each names a solution of the job
  let [revision, checked] = [0, 0]; // of the draft's edits
  let [loading, refusal] = [false, null];

  async function load() {
    const [wanted, edited] = [solution, revision];
    const body = JSON.stringify({ assignment: Object.fromEntries(draft.edits) });
    const checking = { method: "POST", body, headers: { "Content-Type": "application/json" } };
    const fresh = await request(`${path}/${draft.edits.size ? "check" : "plan"}`, { signal, ...(draft.edits.size && checking) });
    if (edited !== revision) return load();
    [plan, shownFor, checked, refusal] = [fresh, wanted, edited, null];
    draw();
    return true;
  }

  // One request at a time, however fast the solutions come.
  async function catchUp() {
    if (loading) return;
    const onRefusal = (error) => {
      [shownFor, checked, refusal] = [solution, revision, error];
      draw();
    };
    loading = true;
    while (!signal.aborted && (shownFor !== solution || checked !== revision)) await repeat({ signal, seconds: 1, onRefusal }, load);
    loading = false;
  }

  function draw() {
    if (!plan) return;
    cards.show(plan.views.map((view) => draft.over(view)));
    for (const bar of toolbars) bar?.draw();
    onPlan(plan);
  }

  function change(action, edits) {
    action();
    revision += edits;
    draw();
    catchUp();
  }

  function verdict() {
    if (refusal) return problem("The plan cannot be checked", capital(refusal.message));
    if (!draft.edits.size) return null;
    if (checked !== revision) return h("p.note", "Checking…");
    const { violations, feasible } = plan.explanation;
    const rules = violations.filter((violation) => violation.cost == null && draft.counts(violation)).map(({ name }) => name);
    if (!rules.length) return h("p.note.fine", `The edited plan keeps every rule.${feasible ? ` It costs ${costs(plan.explanation)}.` : ""}`);
    const more = rules.length > MOST_NAMED ? ` and ${count(rules.length - MOST_NAMED)} more` : "";
    return problem(`The edited plan breaks ${count(rules.length, "rule")}`, `${rules.slice(0, MOST_NAMED).join(" · ")}${more}. Solve again to mend it.`);
  }

  function toolbar(number) {
    const [tools, outcome] = [h("fieldset.tools", { disabled: true, "aria-label": "Edit the selected cells" }), h("div", { role: "status" })];
    const advice = h("span.muted", "Select cells, a row or a column.");
    const element = h("div.editor", tools, outcome);
    let names = [];
    const set = (value) => change(() => names.forEach((name) => draft.edit(name, value)), true);
    const pin = (pinned) => () => change(() => names.forEach((name) => draft.pins.set(name, pinned)), false);

    function values({ choices, coloured }) {
      const label = (value) => plain(value) || "(none)";
      const hue = (value) => coloured.map(plain).indexOf(plain(value));
      const button = (value) => h(`button.item${hue(value) < 0 ? "" : tint(hue(value))}`, { onclick: () => set(value) }, label(value));
      if (choices.length && choices.length <= MOST_BUTTONS) return choices.map(button);
      const onchange = ({ target }) => {
        const typed = target.value.trim();
        const chosen = choices.findIndex((value) => label(value) === typed);
        if (typed) set(chosen >= 0 ? choices[chosen] : Number.isNaN(Number(typed)) ? typed : Number(typed));
        target.value = "";
      };
      const list = h("datalist", { id: `choices-${number}` }, choices.map((value) => h("option", label(value))));
      return [h("input", { "aria-label": "New value", placeholder: "New value", list: list.id, onchange }), list];
    }

    function drawBar() {
      const view = plan.views[number];
      element.hidden = view.variables.every((name) => name == null);
      if (!tools.children.length) {
        const pinning = [h("button", { onclick: pin(true) }, "Pin"), h("button", { onclick: pin(false) }, "Unpin")];
        tools.append(h("div.actions", h("span.muted", "Set to"), values(view)), h("div.actions", pinning), advice);
      }
      refresh(outcome, verdict());
    }

    function onSelect(items) {
      names = items.map((item) => plan.views[number].variables[item]).filter((name) => name != null);
      tools.disabled = !names.length;
      advice.hidden = names.length > 0;
    }

    return { element, onSelect, draw: drawBar };
  }

  function show(job) {
    // Formats without names have no views, and their models may be too large to read again for nothing.
    const isNamed = () => Object.keys(job.result.assignment).some((name) => !/^x\d+$/.test(name));
    if (!job.result?.assignment || !job.has_model || plan?.views.length === 0 || !(plan || isNamed())) return;
    solution = `${costs(job.result)} ${job.ended_at}`;
    catchUp();
  }

  return { element: cards.element, show, undo: () => change(() => draft.clear(), true) };
}
