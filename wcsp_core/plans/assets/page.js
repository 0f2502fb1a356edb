// The page of one plan, whose data is in the page itself.
import { badge, card, h, warnings } from "./dom.js";
import { cost, costs, parse } from "./format.js";
import { changeList, reasonList, valueCard } from "./reasons.js";
import { viewCards } from "./views.js";

function showPage({ plan, result }) {
  const { explanation } = plan;
  const [views, reasons, values] = [viewCards(), reasonList(), valueCard()];
  const bound = result.status === "feasible" && result.bound != null ? `, bound ${cost(result.bound)}` : "";
  const price = explanation.feasible ? explanation.cost != null && `Cost ${costs(explanation)}${bound}` : "This is not a solution";
  const changes = plan.changes && card("Changes", h("div.scrolling", changeList(plan)));
  document.querySelector("main").append(
    h("div.heading", h("div.title", h("h1", document.title), result.status && badge(result.status)), h("span.muted", price)),
    h("div", warnings(result.warnings)),
    views.element,
    h("div.pair", !plan.views.length && values.element, card("Explanation", reasons.element), changes),
  );
  views.show(plan.views);
  reasons.show(explanation);
  values.show(plan.assignment);
}

showPage(parse(document.querySelector('script[type="application/json"]').textContent));
