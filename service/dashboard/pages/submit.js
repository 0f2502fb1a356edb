// Submitting a file or an example.
import { repeat, request, send } from "../api.js";
import { card, field, h, problem, refresh, select } from "../plans/dom.js";
import { capital, PRIORITIES } from "../plans/format.js";

const ENGINES = ["auto", "dfbb", "hbfs", "btd", "rds-btd", "local", "srobdd", "core", "mip"];
const DATA_FILE = /\.(evid|dat|data|dzn)(\.\w+)?$/i;

export function showSubmit({ main, signal }) {
  const [notice, examples] = [h("div"), h("div.examples")];
  const picker = h("input", { type: "file", multiple: true, onchange: () => submitFiles([...picker.files]) });
  const prompt = h("strong", "Drop a problem here, or choose a file");
  const drop = h(
    "label.drop",
    { ondragenter: () => drop.classList.add("over"), ondragleave: () => drop.classList.remove("over") },
    picker,
    prompt,
    h("span", "WCSP, CFN, UAI, MaxSAT, pseudo-Boolean, XCSP, Simply or JSON; compressed or not."),
    h("span", "It starts at once, with the options below."),
  );
  const options = h(
    "form.options",
    { onsubmit: (event) => event.preventDefault() },
    field("Time limit, seconds", h("input", { name: "time_limit", type: "number", min: 0, step: "any", placeholder: "Default" })),
    field("Priority", select({ name: "priority" }, PRIORITIES.map((name) => [name, capital(name)]))),
    field("Engine", select({ name: "engine" }, ENGINES.map((name) => [name]))),
    field("Threads", h("input", { name: "threads", type: "number", min: 1, value: 1 })),
    field("Data or evidence", h("input", { name: "data", type: "file" })),
  );
  options.elements.priority.value = "normal";

  async function submit(fill) {
    if (drop.ariaBusy) return;
    const resting = prompt.textContent;
    drop.ariaBusy = "true";
    prompt.textContent = "Sending…";
    try {
      const body = new FormData(options);
      await fill(body);
      location.hash = `#/jobs/${(await request("/v1/jobs", { method: "POST", body })).id}`;
    } catch (error) {
      refresh(notice, problem("The job was not accepted", error.message));
    }
    drop.ariaBusy = null;
    prompt.textContent = resting;
    picker.value = "";
  }

  function submitFiles(files) {
    drop.classList.remove("over");
    const data = files.length > 1 && files.find((file) => DATA_FILE.test(file.name));
    const problems = files.filter((file) => file !== data);
    submit((body) => {
      if (problems.length !== 1) throw new Error("Give one problem at a time. Its data goes under “Data or evidence”.");
      body.set("file", problems[0]);
      if (data) body.set("data", data);
    });
  }

  const tile = ({ file, title, summary, time_limit }) => {
    const fill = async (body) => {
      body.set("file", await (await send(`/dashboard/examples/${file}`)).blob(), file);
      body.delete("data");
      if (!body.get("time_limit")) body.set("time_limit", time_limit);
    };
    return h("button.example", { onclick: () => submit(fill) }, h("strong", title), h("span", summary), h("code", file));
  };

  main.addEventListener("files", (event) => submitFiles(event.detail), { signal });
  main.replaceChildren(
    h("div.heading", h("h1", "Submit")),
    notice,
    h("section.card", drop, options),
    card("Or try an example", examples),
  );
  const onRefusal = (error) => refresh(examples, problem("The examples cannot be listed", error.message));
  repeat({ signal, seconds: 1, onRefusal }, async () => {
    examples.replaceChildren(...(await request("/dashboard/examples/index.json", { signal })).map(tile));
    return true;
  });
}
