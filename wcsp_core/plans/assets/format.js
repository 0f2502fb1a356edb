// Numbers and times as people read them.

export const NOTHING = "–";
export const PRIORITIES = ["high", "normal", "low"];

export const capital = (word) => word[0].toUpperCase() + word.slice(1);

export function count(number, noun) {
  const text = number == null ? NOTHING : number.toLocaleString("en", { maximumFractionDigits: 1 });
  return noun ? `${text} ${noun}${number === 1 ? "" : "s"}` : text;
}

// A number that a double would round is kept as it was written. Looking for those is slow, so most texts are spared it.
export function parse(text) {
  if (!/[\d.]{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text, (_, value, context) =>
    typeof value === "number" && context?.source.length > 15 && context.source !== String(value)
      ? JSON.rawJSON(context.source)
      : value,
  );
}

// A variable's value, or a label.
export const plain = (value) => value?.rawJSON ?? String(value ?? "");

// For drawing and comparing.
export const roughly = (number) => (number == null ? null : Number(number.rawJSON ?? number));

export function cost(number) {
  if (number == null) return NOTHING;
  const text = number.rawJSON ?? String(number);
  return text.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

// Of a result, an event or an explanation: one for each rank, if the goals are ranked.
export const costs = (priced) => (priced?.costs ?? [priced?.cost]).map(cost).join(" · ");

export function percent(share) {
  if (share == null) return NOTHING;
  const value = 100 * roughly(share);
  return value > 0 && value < 0.01 ? "< 0.01%" : `${Number(value.toFixed(value < 1 ? 2 : 1))}%`;
}

export function duration(value) {
  const seconds = roughly(value);
  if (seconds == null) return NOTHING;
  if (seconds > 0 && seconds < 1) return `${Math.ceil(seconds * 1000)} ms`;
  const [size, unit] = [[86400, "d"], [3600, "h"], [60, "min"]].find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `${Number((seconds / size).toFixed(seconds / size < 10 ? 1 : 0))} ${unit}`;
}

export const ago = (time) => {
  const seconds = Math.round((Date.now() - new Date(time)) / 1000);
  return seconds < 5 ? "just now" : `${duration(seconds)} ago`;
};

export const memory = (megabytes) =>
  megabytes >= 1024 ? `${Number((megabytes / 1024).toFixed(1))} GiB` : `${Math.round(megabytes)} MiB`;

export const clock = (time) => (time ? new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" }) : NOTHING);
