"use strict";
const INK = "#1c2430", MODEL = "#1f63c6", DAY = 864e5;
const AXIS = { ticklabelstandoff: 4, gridcolor: "#eef0f4", zerolinecolor: "#c9cfd8", automargin: true, title: { standoff: 6 } };
const TEMPLATE = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#5d6877" },
    margin: { l: 44, r: 8, t: 8, b: 24 },
    xaxis: { ...AXIS, showgrid: false, zeroline: false, fixedrange: true },
    yaxis: { ...AXIS, fixedrange: true, hoverformat: ",.4~r", exponentformat: "none", separatethousands: true },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "x unified",
    hoverlabel: { bgcolor: "#fff", bordercolor: "#e2e6ec", namelength: -1 },
  },
};

const contentOf = (element) => JSON.parse(element.firstElementChild.textContent);

function draw(element, { data, layout }) {
  const config = { displayModeBar: false, responsive: true, showTips: false, doubleClick: false };
  return Plotly.newPlot(element, data, { template: TEMPLATE, ...layout }, config);
}

/** The [first, last] positions of each unbroken stretch of values. */
function stretches(values) {
  const found = [];
  values.forEach((value, at) => {
    if (value === null) return;
    if (at && values[at - 1] !== null) found.at(-1)[1] = at;
    else found.push([at, at]);
  });
  return found;
}

function forecastTraces(columns) {
  const { time } = columns, margin = (time.at(-1) - time[0]) / time.length / 4;

  // One outline for each stretch, since a fill between two lines would run across their gaps.
  function band(level, opacity) {
    const low = columns["lo" + level], high = columns["hi" + level], x = [], y = [];
    for (const [first, last] of stretches(low)) {
      const pad = first === last ? margin : 0;
      const corner = (when, value) => { x.push(when); y.push(value); };
      corner(time[first] - pad, high[first]);
      for (let at = first; at <= last; at++) corner(time[at] + pad, high[at]);
      for (let at = last; at >= first; at--) corner(time[at] + pad, low[at]);
      corner(time[first] - pad, low[first]);
      corner(null, null);
    }
    const fillcolor = `rgba(31, 99, 198, ${opacity})`;
    return { x, y, name: level + "% band", mode: "none", fill: "toself", fillcolor, hoverinfo: "skip" };
  }

  function line(column, name, color, more) {
    const y = columns[column], dotted = time.length < 100 || stretches(y).every(([first, last]) => first === last);
    const look = { mode: dotted ? "lines+markers" : "lines", line: { color, width: 1.6 }, marker: { size: 5 } };
    return { x: time, y, name, ...look, hovertemplate: "%{y:,.5~r}", ...more };
  }

  const range = (level, at) => {
    const ends = ["lo", "hi"].map((end) => columns[end + level][at]);
    return ends[0] === null ? "" : `<br>${level}%: ${ends.map(short).join(" to ")}`;
  };
  const short = new Intl.NumberFormat("en", { maximumSignificantDigits: 5 }).format;
  const text = time.map((_, at) => range(80, at) + range(95, at));
  return [
    band(95, 0.12),
    band(80, 0.2),
    line("naive", "seasonal naive", "#9aa4b2", { visible: "legendonly" }),
    line("forecast", "forecast", MODEL, { text, hovertemplate: "%{y:,.5~r}%{text}" }),
    line("actual", "load", INK),
  ];
}

async function drawForecast(element, strip) {
  const columns = contentOf(element), { time } = columns;
  const step = (time.at(-1) - time[0]) / (time.length - 1), start = time[0] - step / 2, end = time.at(-1) + step / 2;
  const instant = (text) => Date.parse(text.length > 10 ? text.replace(" ", "T") + (text.length < 14 ? ":00Z" : "Z") : text);
  let view;

  /** Show `span` milliseconds round `middle`, with the load's axis fitted to what is then in view. */
  function show(middle, span) {
    span = Math.min(span, end - start);
    const from = Math.max(start, Math.min(middle - span / 2, end - span)), to = from + span;
    view = { middle: from + span / 2, span };
    let low = Infinity, high = -Infinity;
    const naive = element.data[2].visible === true ? ["naive"] : [];
    for (const name of ["actual", "forecast", "lo95", "hi95", ...naive]) {
      columns[name].forEach((value, at) => {
        if (value === null || time[at] < from - step || time[at] > to + step) return;
        [low, high] = [Math.min(low, value), Math.max(high, value)];
      });
    }
    const pad = (high - low) / 20 || Math.abs(high) / 20 || 1, [x0, x1] = [from, to].map((at) => new Date(at).toISOString());
    const frame = { type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: "rgba(217, 115, 13, .18)", line: { width: 0 } };
    if (strip) Plotly.relayout(strip, { shapes: span < end - start ? [frame] : [] });
    Plotly.relayout(element, { "xaxis.range": [x0, x1], ...(low <= high && { "yaxis.range": [low - pad, high + pad] }) });
  }

  const xaxis = { type: "date", fixedrange: false, showgrid: true, hoverformat: columns.format };
  await draw(element, { data: forecastTraces(columns), layout: { xaxis, legend: { traceorder: "reversed" } } });
  const [from, to] = columns.opening ?? [start, end];
  show((from + to) / 2, to - from);

  const visit = (day) => show(day + DAY / 2, Math.max(5 * DAY, 20 * step));
  element.on("plotly_relayout", (change) => {
    if (!("xaxis.range[0]" in change || "xaxis.range[1]" in change)) return; // not the reader's own zoom
    const [from, to] = element.layout.xaxis.range.map(instant);
    show((from + to) / 2, to - from);
  });
  element.on("plotly_restyle", () => show(view.middle, view.span));
  element.on("plotly_doubleclick", () => show(view.middle, Infinity));
  strip?.on("plotly_click", ({ points }) => visit(strip.data[0].x[points[0].pointIndex]));
  document.addEventListener("click", ({ target: { dataset } }) => {
    if (dataset.days) show(view.middle, dataset.days * DAY);
    if (dataset.move) show(view.middle + dataset.move * view.span, view.span);
    if (dataset.at) visit(Number(dataset.at));
  });
}

// A chart that was drawn while folded away did not know its width.
document.addEventListener("toggle", ({ target }) => {
  if (target.open) target.querySelectorAll(".js-plotly-plot").forEach((element) => Plotly.Plots.resize(element));
}, true);

(async () => {
  await Promise.all([...document.querySelectorAll(".chart")].map((element) => draw(element, contentOf(element))));
  const forecast = document.getElementById("forecast");
  if (forecast) await drawForecast(forecast, document.getElementById("timeline"));
  document.body.dataset.drawn = "all";
})();
