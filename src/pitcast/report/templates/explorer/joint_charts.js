// The two charts of a joint: the pipe unrolled, and one defect's depth against time.

const HOURS = new Map(Array.from({ length: 13 }, (_, hour) => [30 * hour, `${hour || 12}:00`]));
const VERDICT_COLOURS = { confirmed: GREEN, rejected: RED };
const CHART_HEIGHT_PX = 340;

const colourOf = (about, box) => about.colours[box.order] ?? about.field_colour;
const sourceWords = (about, box) => (box.source === "tool" ? `run ${about.runs[box.order]}` : box.source === "field" ? "dig" : "sensor");
const clockOf = (box) => box.clock_deg ?? 180;

function depthWords(box) {
  const parts = [];
  if (box.depth !== null) parts.push(`${fixed(box.depth)}% of wall`);
  if (box.dent_depth !== null) parts.push(`${fixed(box.dent_depth, 1)}% of diameter`);
  return parts.join(", ") || "no depth";
}

class UnrolledPipe {
  constructor(about, chooseDefect) {
    this.about = about;
    this.chart = newChart("O'clock, looking downstream", {
      x_range: rangeOf(0, 1),
      y_range: rangeOf(360, 0),
      height: CHART_HEIGHT_PX,
      min_border_left: 60,
    });
    const chart = this.chart;
    nameTicks(chart, HOURS);
    const zoom = new Bokeh.BoxZoomTool();
    chart.add_tools(zoom);
    chart.toolbar.active_drag = zoom;
    const sides = { left: field("left"), right: field("right"), top: field("top"), bottom: field("bottom") };
    const ends = { x0: field("x0"), y0: field("y0"), x1: field("x1"), y1: field("y1") };
    const place = { x: field("x"), y: field("y") };
    this.repairs = sourceOf({ left: [], right: [], words: [] });
    this.welds = sourceOf({ x: [] });
    this.seam = sourceOf({ y: [] });
    this.boxes = sourceOf(this.boxColumns([]));
    this.links = sourceOf(this.linkColumns([]));
    addBands(chart, this.repairs, { fill_color: GREEN, fill_alpha: 0.12, line_color: null });
    addRules(chart, this.welds, { line_color: INK, line_width: 2 });
    addRules(chart, this.seam, { line_color: INK, line_dash: "dashed" });
    const boxes = chart.quad({ ...sides, source: this.boxes, color: field("colour"), fill_alpha: field("fill"), line_width: 1.3 });
    chart.segment({ ...ends, source: this.links, color: field("colour"), line_width: field("width") });
    const centres = chart.scatter({ ...place, source: this.boxes, color: field("colour"), size: field("size") });
    addTooltips(chart, [boxes, centres], [["", "@words"]]);
    onClick(chart, (click) => {
      const data = this.boxes.data;
      const holds = (place) => data.left[place] <= click.x && click.x <= data.right[place] && data.top[place] <= click.y && click.y <= data.bottom[place];
      const near = pointAt(chart, click, data);
      const found = near >= 0 ? near : data.x.findLastIndex((_, place) => holds(place));
      if (found >= 0) chooseDefect(data.defect[found]);
    });
  }

  /** A box that passes 12 o'clock is drawn at the top and at the bottom. One with no clock goes all round. */
  boxColumns(boxes, chosen) {
    const halfOf = (box) => (box.clock_deg === null ? 180 : Math.min((box.width_deg ?? 0) / 2, 180));
    const drawn = boxes.flatMap((box) => {
      const turns = [0, ...(clockOf(box) < halfOf(box) ? [360] : []), ...(clockOf(box) + halfOf(box) > 360 ? [-360] : [])];
      return turns.map((turn) => ({ ...box, y: clockOf(box) + turn }));
    });
    return columnsOf(drawn, {
      x: (box) => this.centreOf(box),
      y: (box) => box.y,
      left: (box) => box.start - this.joint.start,
      right: (box) => box.end - this.joint.start,
      top: (box) => box.y - halfOf(box),
      bottom: (box) => box.y + halfOf(box),
      defect: (box) => box.defect,
      colour: (box) => colourOf(this.about, box),
      fill: (box) => (box.defect === chosen ? 0.3 : 0.03),
      size: (box) => (box.defect === chosen ? 6 : 3),
      words: (box) => `${sourceWords(this.about, box)}, row ${box.row}: ${box.cause}, ${depthWords(box)}. ${box.comment ?? ""}`,
    });
  }

  /** A match across 12 o'clock takes the short way round. */
  linkColumns(matches, chosen) {
    const turn = ({ older, newer }) => 360 * Math.round((clockOf(newer) - clockOf(older)) / 360);
    return columnsOf(matches, {
      x0: (match) => this.centreOf(match.older),
      y0: (match) => clockOf(match.older) + turn(match),
      x1: (match) => this.centreOf(match.newer),
      y1: (match) => clockOf(match.newer),
      colour: (match) => VERDICT_COLOURS[match.verdict] ?? (match.newer.defect === chosen ? INK : GREY),
      width: (match) => (match.verdict ? 3 : 1),
    });
  }

  centreOf(box) {
    return (box.start + box.end) / 2 - this.joint.start;
  }

  showJoint(joint, repairs) {
    this.joint = joint;
    this.chart.xaxes[0].axis_label = `From ${joint.is_placed ? "the upstream weld" : "its first anomaly"} (${this.about.units.m})`;
    this.welds.data = { x: joint.is_placed ? [0, joint.length] : [] };
    this.seam.data = { y: joint.seam_clock_deg === null ? [] : [joint.seam_clock_deg] };
    this.repairs.data = columnsOf(repairs, { left: (mark) => mark.start - joint.start, right: (mark) => mark.end - joint.start });
    this.zoomOut();
  }

  zoomOut() {
    const margin = Math.max(0.02 * this.joint.length, 0.1);
    this.chart.x_range.setv({ start: -margin, end: this.joint.length + margin });
    this.chart.y_range.setv({ start: 360, end: 0 });
  }

  zoomToDefect(defect) {
    const data = this.boxes.data;
    const own = (column) => data[column].filter((_, place) => data.defect[place] === defect);
    if (!own("x").length) return;
    const [left, right] = [Math.min(...own("left")), Math.max(...own("right"))];
    const margin = Math.max((right - left) / 2, 0.02 * this.joint.length);
    this.chart.x_range.setv({ start: left - margin, end: right + margin });
    this.chart.y_range.setv({ start: Math.min(Math.max(...own("bottom")) + 60, 360), end: Math.max(Math.min(...own("top")) - 60, 0) });
  }

  showBoxes(boxes, matches, chosen) {
    this.boxes.data = this.boxColumns(boxes, chosen);
    this.links.data = this.linkColumns(matches, chosen);
  }
}

class DepthInTime {
  constructor(about) {
    this.about = about;
    this.chart = newChart("Depth (% of wall)", {
      x_range: rangeOf(0, 1),
      y_range: rangeOf(0, 102),
      x_axis_label: "Years after the newest run",
      height: CHART_HEIGHT_PX,
      min_border_left: 50,
    });
    this.band = sourceOf({ x: [], low: [], middle: [], high: [] });
    this.readings = sourceOf({ x: [], y: [], colour: [], words: [] });
    this.due = sourceOf({ x: [] });
    this.chart.varea({ x: field("x"), y1: field("low"), y2: field("high"), source: this.band, fill_color: BLUE, fill_alpha: 0.18 });
    this.chart.line({ x: field("x"), y: field("middle"), source: this.band, color: BLUE, line_width: 2 });
    addRules(this.chart, this.due, { line_color: RED, line_dash: "dashed" });
    const dots = this.chart.scatter({ x: field("x"), y: field("y"), source: this.readings, color: field("colour"), size: 8 });
    addTooltips(this.chart, [dots], [["", "@words"]]);
  }

  show(boxes, forecast, dueYear) {
    this.band.data = columnsOf(forecast, {
      x: (row) => row.year,
      low: (row) => row.depth_q05,
      middle: (row) => row.depth_q50,
      high: (row) => row.depth_q95,
    });
    this.readings.data = columnsOf(boxes.filter((box) => box.depth !== null), {
      x: (box) => box.year,
      y: (box) => box.depth,
      colour: (box) => colourOf(this.about, box),
      words: (box) => `${sourceWords(this.about, box)}, row ${box.row}: ${depthWords(box)} on ${box.day}`,
    });
    const years = [0, ...this.band.data.x, ...this.readings.data.x];
    this.chart.x_range.setv({ start: Math.min(...years) - 1, end: Math.max(...years) + 1 });
    this.due.data = { x: dueYear === null ? [] : [dueYear] };
  }
}
