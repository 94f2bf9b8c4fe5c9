// The line's tracks, on one axis that zooms.

const STATUS_COLOURS = { active: BLUE, not_seen: ORANGE, recoated: GREEN, repaired: GREY, removed: GREY };
const STATUS_WORDS = { active: "listed by the newest run", not_seen: "not listed by the newest run", recoated: "recoated, which adds no strength" };
const STRIP = new Map([[3, "Planned digs"], [2, "Repairs"], [1, "Dents"], [0, "Not covered"]]);
const STRIP_LEVELS = { repair: 2, dent: 1, silent: 0 };
const STRIP_COLOURS = { repair: GREEN, dent: INK, silent: ORANGE };
const ODDS = new Map([[1, "certain"], [1e-2, "1 in 100"], [1e-4, "1 in 10,000"], [1e-6, "1 in a million"]]);
const HIGHLIGHT = "#F0E442";
const MARGIN_SHARE = 0.01;
const ALL_DRAWN = 6000; // dots on a track, up to which none is thinned
const CELLS = { across: 400, up: 45 }; // of a track, each about the size of a dot
const SETTLED_MS = 120;

class AlongTheLine {
  constructor(overview, openJoint) {
    Object.assign(this, overview, { openJoint });
    this.jointRows = rowsWhere(this.joints, "start", (start) => start !== null);
    this.defectRows = rowsWhere(this.defects, "depth", (depth) => depth !== null);
    const first = this.jointRows.reduce((least, joint) => Math.min(least, joint.start), Infinity);
    const last = this.jointRows.reduce((most, joint) => Math.max(most, joint.start + joint.length), -Infinity);
    const margin = Math.max(MARGIN_SHARE * (last - first), 1);
    this.whole = [first - margin, last + margin];
    this.range = new Bokeh.Range1d({ start: this.whole[0], end: this.whole[1], bounds: this.whole, min_interval: 0.5 });
    this.opened = new Bokeh.ColumnDataSource({ data: { left: [], right: [] } });
  }

  async show(holder) {
    const charts = [this.strip(), this.depth(), this.growth(), this.burst(), this.chance()];
    if (this.joints.start_elevation.some((height) => height !== null)) charts.push(this.elevation());
    for (const chart of charts.slice(0, -1)) chart.xaxes[0].visible = false;
    charts.at(-1).xaxes[0].axis_label = `Distance on the newest run (${this.about.units.m})`;
    charts.at(-1).height += 45;
    await Bokeh.Plotting.show(new Bokeh.Column({ children: charts, sizing_mode: "stretch_width" }), holder);
  }

  zoomTo(start, end) {
    this.range.setv({ start: Math.max(start, this.whole[0]), end: Math.min(end, this.whole[1]) });
  }

  /** Marks the open joint, and brings it into view. */
  mark(joint) {
    this.opened.data = { left: [joint.start], right: [joint.start + joint.length] };
    const half = (this.range.end - this.range.start) / 2;
    const isInView = joint.start + joint.length > this.range.start && joint.start < this.range.end;
    if (!isInView) this.zoomTo(joint.start - half, joint.start + half);
  }

  jointAt(distance) {
    const over = this.jointRows.filter((joint) => joint.start <= distance && distance <= joint.start + joint.length);
    return over.findLast((joint) => joint.is_placed) ?? over[0];
  }

  /** A click opens the joint of the nearest of `points`, or else the joint at that distance. */
  track(label, options, points) {
    const chart = newChart(label, { x_range: this.range, height: 125, ...options });
    const zoom = new Bokeh.BoxZoomTool({ dimensions: "width" });
    const wheel = new Bokeh.WheelZoomTool({ dimensions: "width", modifiers: { ctrl: true } });
    chart.add_tools(zoom, wheel);
    chart.toolbar.setv({ active_drag: zoom, active_scroll: wheel });
    addBands(chart, this.opened, { fill_color: HIGHLIGHT, fill_alpha: 0.4, line_color: HIGHLIGHT, line_width: 3 });
    onClick(chart, (click) => {
      const point = points ? pointAt(chart, click, points) : -1;
      const place = point >= 0 ? points.joint[point] : this.jointAt(click.x)?.place;
      if (place !== undefined) this.openJoint(place);
    });
    return chart;
  }

  defectPoints(rows, y) {
    return columnsOf(rows, {
      x: (defect) => defect.distance,
      y,
      joint: (defect) => defect.joint,
      name: (defect) => this.joints.name[defect.joint],
      colour: (defect) => STATUS_COLOURS[defect.status],
      status: (defect) => STATUS_WORDS[defect.status] ?? defect.status,
    });
  }

  jointPoints(rows, y, more = {}) {
    return columnsOf(rows, {
      x: (joint) => joint.start + joint.length / 2,
      y,
      joint: (joint) => joint.place,
      name: (joint) => joint.name,
      ...more,
    });
  }

  dots(chart, points, colour, size = 4) {
    const source = this.thinnedSource(chart, points);
    return chart.scatter({ x: field("x"), y: field("y"), source, fill_color: colour, line_color: null, size });
  }

  /** A long line's source holds only what would be seen, and is filled again when the stretch in view has changed. */
  thinnedSource(chart, points) {
    if (points.x.length <= ALL_DRAWN) return sourceOf(points);
    const heights = heightsOn(chart, points.y);
    const source = sourceOf(thinned(points, heights, this.range));
    let waiting;
    this.range.change.connect(() => {
      clearTimeout(waiting);
      waiting = setTimeout(() => (source.data = thinned(points, heights, this.range)), SETTLED_MS);
    });
    return source;
  }

  strip() {
    const planned = this.jointRows.filter((joint) => joint.rank !== null).sort(urgentLast);
    const digs = this.jointPoints(planned, () => 3, {
      colour: (joint) => (joint.is_required ? RED : BLUE),
      words: (joint) => `Joint ${joint.name}: dig by ${joint.dig_by}. ${joint.reason}.`,
    });
    const chart = this.track("", { y_range: rangeOf(-0.6, 3.6), height: 90 }, digs);
    nameTicks(chart, STRIP);
    const marks = columnsOf(rowsWhere(this.marks, "track", () => true), {
      left: (mark) => mark.start,
      right: (mark) => mark.end,
      x: (mark) => (mark.start + mark.end) / 2,
      y: (mark) => STRIP_LEVELS[mark.track],
      colour: (mark) => STRIP_COLOURS[mark.track],
      words: (mark) => mark.words,
    });
    const sides = { left: field("left"), right: field("right"), y: field("y"), height: 0.55 };
    const bars = chart.hbar({ ...sides, source: sourceOf(marks), color: field("colour"), fill_alpha: 0.5, line_width: 2 });
    addTooltips(chart, [bars, this.dots(chart, digs, field("colour"), 8)], [["", "@words"]]);
    return chart;
  }

  depth() {
    const points = this.defectPoints(this.defectRows, (defect) => defect.depth);
    const chart = this.track("Last measured depth\n(% of wall)", { y_range: rangeOf(0, 103), height: 170 }, points);
    const tooltips = [["Joint", "@name"], ["Depth", "@y{0}% of wall"], ["It is", "@status"]];
    addTooltips(chart, [this.dots(chart, points, field("colour"))], tooltips);
    return chart;
  }

  growth() {
    const points = this.defectPoints(this.defectRows.filter((defect) => defect.rate !== null), (defect) => defect.rate);
    const chart = this.track("Expected growth\n(% of wall a year)", { y_range: fromZero(points.y) }, points);
    addTooltips(chart, [this.dots(chart, points, BLUE)], [["Joint", "@name"], ["Growth", "@y{0.0}% of wall a year"]]);
    return chart;
  }

  burst() {
    const unit = this.about.units.mpa;
    const corroded = this.jointRows.filter((joint) => joint.criteria_burst !== null);
    const points = this.jointPoints(corroded, (joint) => joint.criteria_burst, {
      reported: (joint) => joint.burst,
      pressure: (joint) => joint.pressure,
    });
    const placed = this.jointRows.filter((joint) => joint.is_placed);
    const pressures = placed.map((joint) => joint.pressure);
    const y_range = fromZero([...points.y, ...pressures]);
    const chart = this.track(`Burst pressure with\ntolerance (${unit})`, { y_range, height: 150 }, points);
    const steps = placed.filter((joint, place) => joint.pressure !== pressures[place - 1] || joint.pressure !== pressures[place + 1]);
    const x = steps.flatMap((joint) => [joint.start, joint.start + joint.length]);
    chart.line({ x, y: steps.flatMap((joint) => [joint.pressure, joint.pressure]), color: INK });
    const amount = (name) => `@${name}{0,0.[0]} ${unit}`;
    addTooltips(chart, [this.dots(chart, points, BLUE)], [
      ["Joint", "@name"],
      ["Weakest, with tolerance", amount("y")],
      ["Weakest, as reported", amount("reported")],
      ["Operating pressure here", amount("pressure")],
    ]);
    return chart;
  }

  chance() {
    const atRisk = this.jointRows.filter((joint) => joint.chance !== null).sort(urgentLast);
    const points = this.jointPoints(atRisk, (joint) => joint.chance, {
      odds: (joint) => joint.odds,
      colour: (joint) => (joint.rank === null ? GREY : joint.is_required ? RED : BLUE),
    });
    const scale = { y_axis_type: "log", y_range: rangeOf(this.about.faintest / 2, 2), height: 140 };
    const chart = this.track(`Chance of failing\nby year ${this.about.year}`, scale, points);
    nameTicks(chart, ODDS);
    addTooltips(chart, [this.dots(chart, points, field("colour"), 5)], [["Joint", "@name"], ["Chance", "@odds"]]);
    return chart;
  }

  elevation() {
    const known = this.jointRows.filter((joint) => joint.start_elevation !== null);
    const chart = this.track(`Elevation (${this.about.units.m})`, { height: 95 });
    chart.line({ x: known.map((joint) => joint.start), y: known.map((joint) => joint.start_elevation), color: GREEN });
    return chart;
  }
}

function fromZero(values) {
  return rangeOf(0, 1.08 * values.reduce((most, value) => Math.max(most, value), 0) || 1);
}

/** What is drawn last lies on top. */
function urgentLast(one, other) {
  const urgency = (joint) => (joint.rank === null ? 0 : joint.is_required ? 2 : 1);
  return urgency(one) - urgency(other);
}

/** From 0 at the chart's foot to 1 at its top. */
function heightsOn(chart, values) {
  const scaled = chart.y_scale instanceof Bokeh.LogScale ? Math.log : (value) => value;
  const [low, high] = [scaled(chart.y_range.start), scaled(chart.y_range.end)];
  return values.map((value) => (scaled(value) - low) / (high - low));
}

/** The points in view; of many, just the last in each cell, which would have hidden the others there. */
function thinned(points, heights, { start, end }) {
  const inView = [];
  const lastInCell = new Map();
  points.x.forEach((x, place) => {
    if (x < start || x > end) return;
    const across = Math.floor((CELLS.across * (x - start)) / (end - start));
    inView.push(place);
    lastInCell.set(across * (CELLS.up + 1) + Math.floor(CELLS.up * heights[place]), place);
  });
  const kept = inView.length <= ALL_DRAWN ? inView : [...lastInCell.values()].sort((one, other) => one - other);
  return Object.fromEntries(Object.entries(points).map(([name, values]) => [name, kept.map((place) => values[place])]));
}
