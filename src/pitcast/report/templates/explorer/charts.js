// What the explorer's charts share. No text of a user's goes into a label, where Bokeh would read $$ as mathematics.

const BLUE = "#0072B2";
const ORANGE = "#E69F00";
const RED = "#D55E00";
const GREEN = "#009E73";
const GREY = "#9AA3AB";
const INK = "#222222";
const CLICK_REACH_PX = 9;

Bokeh.logger.set_level("warn");

const field = (name) => ({ field: name });
const sourceOf = (data) => new Bokeh.ColumnDataSource({ data });
const rangeOf = (start, end) => new Bokeh.Range1d({ start, end });

function newChart(label, options) {
  const chart = Bokeh.Plotting.figure({
    sizing_mode: "stretch_width",
    tools: [],
    toolbar_location: null,
    y_axis_label: label,
    min_border_left: 104,
    min_border_right: 24,
    ...options,
  });
  for (const axis of [...chart.xaxes, ...chart.yaxes]) {
    axis.setv({ axis_label_text_font_style: "normal", axis_label_text_font_size: "12px", minor_tick_line_color: null });
  }
  for (const axis of chart.xaxes) axis.formatter = new Bokeh.NumeralTickFormatter({ format: "0,0.[00]" });
  return chart;
}

/** Lines right across a chart, at each `x` or each `y` of the source. */
function addRules(chart, source, style) {
  const glyph = "x" in source.data ? new Bokeh.VSpan({ x: field("x"), ...style }) : new Bokeh.HSpan({ y: field("y"), ...style });
  chart.add_glyph(glyph, source);
}

/** Bands from top to bottom, between each `left` and `right` of the source. */
function addBands(chart, source, style) {
  chart.add_glyph(new Bokeh.VStrip({ x0: field("left"), x1: field("right"), ...style }), source);
}

function nameTicks(chart, names) {
  const axis = chart.yaxes[0];
  axis.ticker = new Bokeh.FixedTicker({ ticks: [...names.keys()] });
  chart.ygrid.ticker = axis.ticker;
  axis.major_label_overrides = names;
}

function addTooltips(chart, renderers, tooltips) {
  chart.add_tools(new Bokeh.HoverTool({ renderers, tooltips, limit: 3, visible: false }));
}

function onClick(chart, act) {
  chart.on_event("tap", (event) => act(event));
}

/** The place in `data` of the point nearest to a click, or -1 if none is within reach. */
function pointAt(chart, click, data) {
  const { x_scale, y_scale } = Bokeh.index.find_one(chart).frame;
  let nearest = -1;
  let least = CLICK_REACH_PX;
  data.x.forEach((x, place) => {
    const away = Math.hypot(x_scale.compute(x) - click.sx, y_scale.compute(data.y[place]) - click.sy);
    if (away < least) [nearest, least] = [place, away];
  });
  return nearest;
}

function legendOf(entries) {
  return entries.map(([colour, words, sign = "\u25cf"]) => {
    const mark = element("span", {}, `${sign} `);
    mark.style.color = colour;
    return element("span", { className: "key" }, mark, words);
  });
}
