// Submitting a file or an example.
import { repeat, request, send } from "../api.js";
import { card, field, h, problem, refresh, select } from "../plans/dom.js";
import { capital, PRIORITIES } from "../plans/format.js";

const ENGINES = ["auto", "dfbb", "hbfs", "btd", "rds-btd", "local", "srobdd", "core", "mip", "lcg", "lns"];
const TABLE_FILE = /\.(csv|tsv|xlsx|xlsm|xls|ods)(\.\w+)?$/i;
const DATA_FILE = /\.(evid|dat|data|dzn|txt)(\.\w+)?$/i;

// Of several files, which hold data. A JSON model is the one with variables.
async function isData(file) {
  if (TABLE_FILE.test(file.name) || DATA_FILE.test(file.name)) return true;
  return /\.json$/i.test(file.name) && !/"variables"\s*:/.test((await file.text()).replaceAll("\0", ""));
}

export function showSubmit({ main, signal }) {
  const [notice, examples] = [h("div"), h("div.examples")];
  const picker = h("input", { type: "file", multiple: true, onchange: () => submitFiles([...picker.files]) });
  const prompt = h("strong", "Drop a problem and its data here, or choose files");
  const drop = h(
    "label.drop",
    { ondragenter: () => drop.classList.add("over"), ondragleave: () => drop.classList.remove("over") },
    picker,
    prompt,
    h("span", "A JSON or Simply model with CSV or Excel files; or WCSP, CFN, UAI, MaxSAT, pseudo-Boolean, XCSP or FlatZinc."),
    h("span", "It starts at once, with the options below."),
  );
  const input = (name, attributes) => h("input", { name, ...attributes });
  const amount = { type: "number", min: 0, step: "any" };
  const options = h(
    "form",
    { onsubmit: (event) => event.preventDefault() },
    h(
      "div.options",
      field("Name", input("name", { placeholder: "The file's" })),
      field("Tags, with commas", input("tags")),
      field("Time limit, seconds", input("time_limit", { ...amount, placeholder: "Default" })),
      field("Priority", select({ name: "priority" }, PRIORITIES.map((name) => [name, capital(name)]))),
      field("Engine", select({ name: "engine" }, ENGINES.map((name) => [name]))),
      field("Threads", input("threads", { type: "number", min: 1, value: 1 })),
      field("Data or evidence", input("data", { type: "file", multiple: true })),
    ),
    h(
      "details",
      h("summary", "More options"),
      h(
        "div.options",
        field("Stop at a gap of", input("gap", { ...amount, placeholder: "0.01 for 1%" })),
        field("Proofs", select({ name: "exact" }, [["false", "Any"], ["true", "Only exact ones"]])),
        field("Webhook", input("webhook", { type: "url" })),
        field("Pinned variables", input("pin", { placeholder: "shift[*][0]" })),
        field("Cost of a change", input("change_cost", amount)),
        field("Baseline: an earlier result", input("baseline", { type: "file" })),
      ),
    ),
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
    if (files.every((file) => TABLE_FILE.test(file.name))) return keepForLater(files);
    submit(async (body) => {
      const problems = [];
      for (const file of files) {
        if (files.length > 1 && (await isData(file))) body.append("data", file);
        else problems.push(file);
      }
      if (problems.length !== 1) throw new Error("Give one problem at a time. Its data may go under “Data or evidence”.");
      body.set("file", problems[0]);
    });
  }

  function keepForLater(tables) {
    const kept = new DataTransfer();
    for (const file of [...options.elements.data.files, ...tables]) kept.items.add(file);
    options.elements.data.files = kept.files;
    prompt.textContent = `Now drop the model that reads ${[...kept.files].map((file) => file.name).join(", ")}`;
    picker.value = "";
  }

  const tile = ({ file, data = [], title, summary, time_limit }) => {
    const fill = async (body) => {
      body.delete("data");
      for (const name of [file, ...data]) {
        body.append(name === file ? "file" : "data", await (await send(`/dashboard/examples/${name}`)).blob(), name);
      }
      if (!body.get("time_limit")) body.set("time_limit", time_limit);
    };
    return h("button.example", { onclick: () => submit(fill) }, h("strong", title), h("span", summary), h("code", [file, ...data].join(" + ")));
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
