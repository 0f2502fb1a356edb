// What a user has edited and pinned in a job's plan, on the way to a rerun.

const drafts = new Map(); // by job, so that going back from a rerun that failed loses nothing

export const draftOf = (id) => drafts.get(id) ?? drafts.set(id, new Draft()).get(id);

// `*` matches any text.
function matches(pattern, name) {
  const [first, ...others] = pattern.split("*");
  if (!others.length) return pattern === name;
  const last = others.pop();
  let at = name.startsWith(first) ? first.length : Infinity;
  for (const piece of others) at = name.includes(piece, at) ? name.indexOf(piece, at) + piece.length : Infinity;
  return at + last.length <= name.length && name.endsWith(last);
}

class Draft {
  edits = new Map();
  pins = new Map(); // true or false, where the user has said so

  get isEmpty() {
    return !this.edits.size && !this.pins.size;
  }

  clear() {
    this.edits.clear();
    this.pins.clear();
  }

  // An edit is a decision, so the solver must keep it.
  edit(name, value) {
    this.edits.set(name, value);
    this.pins.set(name, true);
  }

  // The view as it would be. The job's own pins do not bind an edit, so breaking one is no fault.
  over(view) {
    if (view.type !== "grid" || this.isEmpty) return view;
    const [cells, changed, pinned] = [[...view.cells], new Set(view.changed), new Set(view.pinned)];
    view.variables.forEach((name, item) => {
      if (this.edits.has(name)) {
        cells[item] = this.edits.get(name);
        changed.add(item);
      }
      if (this.pins.has(name)) pinned[this.pins.get(name) ? "add" : "delete"](item);
    });
    return { ...view, cells, changed: [...changed], pinned: [...pinned], marks: view.marks.filter((mark) => this.counts(mark)) };
  }

  counts({ name }) {
    return !(name.startsWith("pin[") && this.edits.has(name.slice(4, -1)));
  }

  // The job's patterns stay, but for those that hold an unpinned cell: they give way to the names of their other cells.
  patterns(earlier, views) {
    const named = (wanted) => [...this.pins].filter(([, pinned]) => pinned === wanted).map(([name]) => name);
    const freed = named(false);
    const [kept, split] = [true, false].map((keep) => earlier.filter((pattern) => freed.some((name) => matches(pattern, name)) !== keep));
    const held = views.flatMap((view) => (view.type === "grid" ? view.pinned.map((item) => view.variables[item]) : []));
    const others = held.filter((name) => name != null && !this.pins.has(name) && split.some((pattern) => matches(pattern, name)));
    return [...new Set([...kept, ...others, ...named(true)])];
  }
}
