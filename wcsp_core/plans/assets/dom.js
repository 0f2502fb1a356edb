// Building blocks. Text goes in as text nodes, never as HTML.

const SVG_TAGS = new Set(["svg", "path", "circle", "text"]);

// h("a.button", { href }, "Label"). The attributes may be left out. `style` is an object, as the content policy forbids text.
export function h(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  const element = SVG_TAGS.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  if (classes.length) element.setAttribute("class", classes.join(" "));
  const attributes = parts[0]?.constructor === Object ? parts.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  for (const part of parts.flat(Infinity)) if (part != null && part !== false) element.append(part);
  return element;
}

// Changes only what differs, so that a refresh keeps the focus, the selection and the scroll position.
export function refresh(container, ...content) {
  const focused = container.contains(document.activeElement) && document.activeElement.getAttribute("href");
  reconcile(container, h("div", content));
  if (focused && document.activeElement.getAttribute("href") !== focused) {
    container.querySelector(`[href="${CSS.escape(focused)}"]`)?.focus();
  }
}

function reconcile(parent, model) {
  const wanted = [...model.childNodes];
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
  wanted.forEach((fresh, at) => {
    const old = parent.childNodes[at];
    if (!old) parent.append(fresh);
    else if (old.cloneNode().isEqualNode(fresh.cloneNode())) reconcile(old, fresh);
    else old.replaceWith(fresh);
  });
}

export const card = (title, ...content) => h("section.card", h("h2", title), content);

export const empty = (title, ...advice) => h("div.empty", h("strong", title), h("p", advice));

export const problem = (title, ...detail) => h("div.problem", { role: "alert" }, h("strong", title), h("p", detail));

export const warnings = (sentences) =>
  sentences?.length > 0 && h("div.problem.warning", h("strong", "Warnings"), sentences.map((sentence) => h("p", sentence)));

export const pairs = (entries) => entries.map(([name, value]) => h("div", h("dt", name), h("dd", value)));

export const badge = (word) => h(`span.badge.${word}`, word);

export const field = (label, control) => h("label.field", h("span", label), control);

export const select = (attributes, choices) =>
  h("select", attributes, choices.map(([value, label = value]) => h("option", { value }, label)));

// A column is [heading, cell(row), classes]: `.number` aligns right, and `.extra` goes on a narrow screen.
export function table(columns, rows) {
  const line = (tag, content) => h("tr", columns.map(([heading, cell, classes = ""]) => h(tag + classes, content(heading, cell))));
  return h(
    "table",
    h("thead", line("th", (heading) => heading)),
    h("tbody", rows.map((row) => line("td", (_, cell) => cell(row)))),
  );
}

// Buttons of which one is pressed.
export function switcher(label, choices, chosen, onChoose) {
  const buttons = choices.map(([value, text]) => {
    const onclick = ({ currentTarget }) => {
      for (const button of buttons) button.ariaPressed = String(button === currentTarget);
      onChoose(value);
    };
    return h("button", { type: "button", "aria-pressed": String(value === chosen), onclick }, text);
  });
  return h("div.switcher", { role: "group", "aria-label": label }, buttons);
}
