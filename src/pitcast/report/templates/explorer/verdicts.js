// The user's verdicts on matches: those of the study's file, and those given on this page, until they are saved.

const VERDICT_HEADERS = ["older run", "older row", "newer run", "newer row", "verdict"];

class Verdicts {
  constructor(stored, about, panel) {
    this.about = about;
    this.panel = panel;
    const given = rowsWhere(stored, "confirmed", () => true).map((row) => [
      JSON.stringify([row.older_run, row.older_row, row.newer_run, row.newer_row]),
      row.confirmed ? "confirmed" : "rejected",
    ]);
    this.given = new Map(given);
    this.saved = new Map(given);
    panel.querySelector("button").onclick = () => this.save();
    window.addEventListener("beforeunload", (event) => this.unsaved && event.preventDefault());
  }

  keyOf(older, newer) {
    return JSON.stringify([this.about.runs[older.order], older.row, this.about.runs[newer.order], newer.row]);
  }

  of(older, newer) {
    return this.given.get(this.keyOf(older, newer));
  }

  /** Giving the same verdict again takes it back. */
  toggle(older, newer, verdict) {
    if (this.of(older, newer) === verdict) this.given.delete(this.keyOf(older, newer));
    else this.given.set(this.keyOf(older, newer), verdict);
    this.tell(`${counted(this.unsaved, "change")} of verdict to save.`);
  }

  /** The pairs among these boxes that have a verdict. */
  pairsAmong(boxes) {
    const byName = new Map(boxes.map((box) => [JSON.stringify([this.about.runs[box.order], box.row]), box]));
    const pairs = [...new Set([...this.given.keys(), ...this.saved.keys()])].map((key) => {
      const cells = JSON.parse(key);
      return { older: byName.get(JSON.stringify(cells.slice(0, 2))), newer: byName.get(JSON.stringify(cells.slice(2))) };
    });
    return pairs.filter((pair) => pair.older && pair.newer);
  }

  get unsaved() {
    const keys = new Set([...this.given.keys(), ...this.saved.keys()]);
    return [...keys].filter((key) => this.given.get(key) !== this.saved.get(key)).length;
  }

  tell(words) {
    this.panel.hidden = false;
    this.panel.querySelector("span").textContent = words;
  }

  save() {
    const rows = [VERDICT_HEADERS, ...[...this.given].map(([key, verdict]) => [...JSON.parse(key), verdict])];
    const text = rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
    const file = new Blob(["\ufeff", text], { type: "text/csv" });
    const name = /[^/\\]+\.csv$/i.exec(this.about.matches_file ?? "")?.[0];
    element("a", { href: URL.createObjectURL(file), download: name ?? "matches.csv" }).click();
    this.saved = new Map(this.given);
    const next = name
      ? `Put it in the place of ${this.about.matches_file}`
      : 'Put it beside the study, and write "matches: matches.csv" under this line';
    this.tell(`Saved ${counted(this.given.size, "verdict")}, the study's own among them. ${next}. Then run the study again.`);
  }
}

/** An apostrophe keeps a spreadsheet program from taking a run's name for a formula. */
function csvCell(value) {
  if (typeof value === "number") return value;
  const text = /^[=+\-@]/.test(value) ? `'${value}` : value;
  return /[",;\n\r\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
