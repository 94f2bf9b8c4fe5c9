// The view of one joint: its charts, its defects, their matches, and why it is or is not in the plan.

const NO_ANOMALY = "It is not in the plan: no run, dig or sensor shows metal loss or a dent on it.";
const NOT_PLACED = "Its welds are not known here, and the runs' boxes are only roughly aligned. Locate it by its rows in the older listing.";

class JointView {
  constructor(root, overview, verdicts) {
    Object.assign(this, overview, { root, verdicts });
    this.part = (name) => root.querySelector(`[data-part="${name}"]`);
    this.pipe = new UnrolledPipe(this.about, (defect) => this.choose(defect));
    this.history = new DepthInTime(this.about);
    this.part("defect").onchange = ({ target }) => this.choose(Number(target.value));
    this.part("whole-joint").onclick = () => this.pipe.zoomOut();
    this.part("to-defect").onclick = () => this.pipe.zoomToDefect(this.chosen);
    const runs = this.about.runs.map((run, order) => [this.about.colours[order], `run ${run}`, "\u25a0"]);
    const others = [[INK, "dig or sensor", "\u25a0"], [GREY, "match", "\u2500"], [INK, "seam", "\u254c"], ["#BFE5D9", "repair", "\u2588"]];
    this.part("pipe-legend").append(...legendOf([...runs, ...others]), "A box from top to bottom may have no clock position.");
  }

  async prepare() {
    this.details = await unpack(this.part("details"));
    this.part("joint").hidden = false;
    await Bokeh.Plotting.show(this.pipe.chart, this.part("pipe"));
    await Bokeh.Plotting.show(this.history.chart, this.part("history"));
  }

  async open(joint) {
    await (this.prepared ??= this.prepare());
    const { boxes, matches, texts } = this.details;
    const defects = new Set(rowsWhere(boxes, "joint", (place) => place === joint.place).map((box) => box.defect));
    this.joint = joint;
    this.boxes = rowsWhere(boxes, "defect", (defect) => defects.has(defect));
    const byPlace = new Map(this.boxes.map((box) => [box.place, box]));
    this.matches = rowsWhere(matches, "newer", (place) => byPlace.has(place)).map((match) => ({
      older: byPlace.get(match.older),
      newer: byPlace.get(match.newer),
      probability: match.probability,
    }));
    const explained = texts.text[texts.joint.indexOf(joint.place)];
    this.part("title").textContent = `Joint ${joint.name}`;
    this.part("verdict").textContent = this.verdictOn(joint);
    this.part("link").href = linkTo(this.about.line, joint.name);
    this.part("explanation").textContent = explained ?? this.leftOut(joint, defects);
    const isOver = (mark) => mark.end >= joint.start && mark.start <= joint.start + joint.length;
    const marks = rowsWhere(this.marks, "track", (track) => track !== "dent").filter(isOver);
    const sentence = (track, opening) => {
      const words = new Set(marks.filter((mark) => mark.track === track).map((mark) => mark.words));
      return words.size ? `${opening} ${[...words].join("; ")}. ` : "";
    };
    const isInPart = explained === undefined && joint.defects > defects.size;
    this.part("in-part").textContent = isInPart ? `Only ${fixed(defects.size)} of its ${counted(joint.defects, "defect")} are drawn: see Why, below.` : "";
    this.part("marks").textContent = sentence("silent", "Not covered.") + sentence("repair", "Repairs:");
    this.pipe.showJoint(joint, marks.filter((mark) => mark.track === "repair"));
    this.listDefects(defects);
  }

  verdictOn(joint) {
    const unit = this.about.units.m;
    const extent = `${fixed(joint.start, 1)} to ${fixed(joint.start + joint.length, 1)} ${unit}`;
    const place = joint.is_placed ? `From ${extent}.` : `Its anomalies lie from about ${extent}. ${NOT_PLACED}`;
    if (joint.rank === null) return `Not in the plan. ${place}`;
    return `Dig by ${joint.dig_by}, at rank ${fixed(joint.rank)}. ${joint.reason}. ${place}`;
  }

  leftOut(joint, drawn) {
    if (joint.defects === null) return NO_ANOMALY;
    const known = rowsWhere(this.defects, "joint", (place) => place === joint.place);
    const undrawn = known.filter(({ defect }) => !drawn.has(defect)).sort((one, other) => other.depth - one.depth);
    const unit = this.about.units.m;
    return [
      `To keep this page small, it draws ${fixed(drawn.size)} of this joint's ${counted(joint.defects, "defect")}, and leaves out its explanation.`,
      ...undrawn.map((each) => `Not drawn: defect ${each.defect}, at ${fixed(each.distance, 1)} ${unit}, last read at ${fixed(each.depth)}% of wall.`),
      `Any others were never read past ${this.about.always_shown_pct}%. "pitcast explain" and the result tables have them all.`,
    ].join("\n");
  }

  /** The one that sets the joint's date comes first, and then the deepest. */
  listDefects(defects) {
    const listed = [...defects].map((defect) => {
      const own = this.boxes.filter((box) => box.defect === defect);
      const last = own.filter((box) => box.day === own.at(-1).day).sort((one, other) => other.depth - one.depth)[0];
      return { last, governs: defect === this.joint.governing };
    });
    listed.sort((one, other) => other.governs - one.governs || other.last.depth - one.last.depth);
    const options = listed.map(({ last, governs }) => {
      const name = last.defect > 0 ? `Defect ${last.defect}` : `${last.cause} of row ${last.row}`;
      return new Option(`${name}: ${depthWords(last)} in ${last.day.slice(0, 4)}${governs ? "; sets the date" : ""}`, last.defect);
    });
    this.part("defect").replaceChildren(...options);
    this.part("joint").classList.toggle("bare", !listed.length);
    this.choose(listed[0]?.last.defect);
  }

  choose(defect) {
    this.chosen = defect;
    this.part("defect").value = defect;
    const own = this.boxes.filter((box) => box.defect === defect);
    this.history.show(own, rowsWhere(this.details.forecast, "defect", (each) => each === defect), this.joint.due_year);
    const newestFirst = own.toSorted((one, other) => other.year - one.year || other.depth - one.depth);
    this.part("readings").replaceChildren(...newestFirst.map((box) => this.readingRow(box)));
    this.showMatches();
  }

  readingRow(box) {
    const decimals = this.about.units.mm === "in" ? 2 : 0;
    return tableRow([
      box.day,
      sourceWords(this.about, box),
      box.row,
      depthWords(box),
      fixed(box.length, decimals),
      fixed(box.width, decimals),
      this.joint.is_placed ? fixed(box.start - this.joint.start, 2) : "see its row",
      box.clock ?? "not given",
      [box.repair, box.comment].filter(Boolean).join("; "),
    ]);
  }

  /** With the pairs that a verdict has parted, so that it can be taken back. */
  showMatches() {
    const isListed = (pair) => this.matches.some((match) => match.older === pair.older && match.newer === pair.newer);
    const parted = this.verdicts.pairsAmong(this.boxes).filter((pair) => !isListed(pair));
    const all = [...this.matches, ...parted].map((match) => ({ ...match, verdict: this.verdicts.of(match.older, match.newer) }));
    this.pipe.showBoxes(this.boxes, all, this.chosen);
    const own = all.filter(({ older, newer }) => older.defect === this.chosen || newer.defect === this.chosen);
    own.sort((one, other) => other.newer.year - one.newer.year || other.older.depth - one.older.depth);
    this.part("matches").replaceChildren(...own.map((match) => this.matchRow(match)));
    this.part("matches").closest("table").hidden = !own.length;
    this.part("unmatched").hidden = own.length > 0;
  }

  matchRow({ older, newer, probability, verdict }) {
    const buttons = Object.entries({ confirmed: "Confirm", rejected: "Reject" }).map(([given, words]) => {
      const button = element("button", { type: "button", className: given, ariaPressed: verdict === given }, words);
      button.onclick = () => {
        this.verdicts.toggle(older, newer, given);
        this.showMatches();
      };
      return button;
    });
    const named = (box) => `${sourceWords(this.about, box)}, row ${box.row}: ${depthWords(box)}`;
    return tableRow([named(older), named(newer), matchWords(probability), element("span", {}, ...buttons)]);
  }
}

function matchWords(probability) {
  if (probability === undefined) return "set by a verdict";
  if (probability === null) return "joined, since a later box covers it";
  return probability > 0.99 ? "over 99%" : `${fixed(100 * probability)}%`;
}

function tableRow(cells) {
  return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
}
