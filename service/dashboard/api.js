// Calls to the service. The key lasts as long as the tab, and travels only in a header.
import { parse } from "./plans/format.js";

export const session = {
  get key() {
    return sessionStorage.getItem("key");
  },
  set key(key) {
    if (key) sessionStorage.setItem("key", key);
    else sessionStorage.removeItem("key");
  },
  onUnauthorized() {},
  onReach() {},
};

export class Refusal extends Error {
  constructor(status, { code, message, path }) {
    super(path ? `${path}: ${message}` : message);
    Object.assign(this, { status, code });
  }

  get passing() {
    return this.status === 0 || this.status >= 500;
  }
}

export async function send(path, { headers = {}, ...parts } = {}) {
  if (session.key) headers.Authorization = `Bearer ${session.key}`;
  let answer;
  try {
    answer = await fetch(path, { headers, ...parts });
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw noted(new Refusal(0, { message: "The service cannot be reached." }));
  }
  if (answer.ok) {
    session.onReach(null);
    return answer;
  }
  const { error } = await answer.json().catch(() => ({}));
  throw noted(new Refusal(answer.status, error ?? { message: `The service answered ${answer.status}.` }));
}

function noted(refusal) {
  const { code, message, passing, status } = refusal;
  session.onReach(passing && (code ? `The service is unavailable: ${message}.` : message));
  if (status === 401) session.onUnauthorized();
  return refusal;
}

export async function request(path, parts) {
  return parse(await (await send(path, parts)).text());
}

const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

// Runs `step` again and again, through outages, until it returns true or the page is left.
export async function repeat({ signal, seconds, onRefusal }, step) {
  while (!signal.aborted) {
    try {
      if (!document.hidden && (await step())) return;
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof Refusal && !error.passing) return onRefusal(error);
      if (!(error instanceof Refusal)) console.warn(error); // most often an answer that was cut short
    }
    await pause(seconds);
  }
}

// Gives a job's events in batches, each once, until `done`. EventSource could not send the key.
export function follow(id, { signal, onRefusal }, onEvents) {
  let last = "";
  return repeat({ signal, onRefusal, seconds: 1 }, async () => {
    const answer = await send(`/v1/jobs/${id}/events`, { signal, headers: { "Last-Event-ID": last } });
    const reader = answer.body.pipeThrough(new TextDecoderStream()).getReader();
    let partial = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const frames = (partial + chunk.value).split("\n\n");
      partial = frames.pop();
      const events = frames.map(eventIn).filter(Boolean);
      if (!events.length) continue;
      last = events.at(-1).id;
      onEvents(events);
      if (events.at(-1).kind === "done") return true;
    }
  });
}

function eventIn(frame) {
  const [, id, kind, data] = frame.match(/^id: (\S+)\nevent: (\w+)\ndata: (.*)$/s) ?? [];
  return id && { id, kind, data: parse(data) };
}
