// Plotly, with the page's look and language. Legends are the page's own, so that they wrap on a phone.
"use strict";

const charts = (() => {
  const COLOURS = ["#1f6fb2", "#e07b26", "#2e9960", "#c2376b", "#8a55b4", "#17a2b0", "#8f5b34", "#b59a00", "#5b6875", "#e56fb0", "#6aaee0", "#7cb342"];
  const SCALE = [[0, "#f6f3d5"], [0.25, "#f6cf72"], [0.5, "#ec8c45"], [0.75, "#c2405a"], [1, "#4b1d5e"]];
  const INK = "#1d2b3a";
  const isNarrow = () => innerWidth <= 640;
  const DAY_FORMAT = isSpanish ? "%d/%m/%Y" : "%Y-%m-%d";
  const locale = {
    format: { ...catalogue.calendar, date: DAY_FORMAT, dayMonth: "%-d %b", dayMonthYear: "%-d %b %Y", month: "%b %Y", year: "%Y" },
    dictionary: {
      Zoom: say("zoom"),
      Pan: say("pan"),
      "Zoom in": say("zoomIn"),
      "Zoom out": say("zoomOut"),
      "Reset axes": say("resetAxes"),
      "Download plot as a PNG": say("picture"),
      "Download plot as a png": say("picture"),
      "Taking snapshot - this may take a few seconds": say("picture"),
      "Snapshot succeeded": say("pictureSaved"),
    },
  };
  const axis = (own) => ({ gridcolor: "#eef0f3", linecolor: "#c9d1d9", zerolinecolor: "#c9d1d9", automargin: true, exponentformat: "none", separatethousands: true, ...own });

  function fullLayout({ xaxis, yaxis, ...others }) {
    return {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#3e4c59" },
      margin: { l: 44, r: 10, t: 30, b: 24 },
      separators: isSpanish ? ",." : ".,",
      showlegend: false,
      dragmode: isNarrow() ? false : "zoom", // on a phone a finger must scroll the page
      hoverlabel: { bgcolor: "#fff", bordercolor: "#c9d1d9", font: { color: INK }, namelength: -1, align: "left" },
      modebar: { bgcolor: "rgba(255,255,255,0)", color: "#a3adb8", activecolor: COLOURS[0] },
      xaxis: axis(xaxis),
      yaxis: axis(yaxis),
      ...others,
    };
  }

  /** An entry has a `name` and a `colour`. A click hides or shows the traces whose `meta` is its `key`. */
  function legend(plot, entries, hidden) {
    function toggle(key, event) {
      if (!hidden.delete(key)) hidden.add(key);
      event.currentTarget.ariaPressed = String(!hidden.has(key));
      Plotly.restyle(plot, { visible: plot.data.map((trace) => !hidden.has(trace.meta)) });
    }
    const item = ({ key, name, colour }) => {
      const label = [parts.swatch(colour), name];
      const properties = { type: "button", ariaPressed: "true", onclick: (event) => toggle(key, event) };
      return element("li", {}, key === undefined ? label : element("button", properties, label));
    };
    return element("ul.legend", {}, entries.map(item));
  }

  /** Of the points under the pointer, the nearest. */
  function nearest(plot, { points, event }) {
    const top = plot.querySelector(".nsewdrag").getBoundingClientRect().top;
    const distance = (point) => Math.abs(top + point.yaxis.d2p(point.y) - event.clientY) || 0;
    return points.reduce((best, point) => (distance(point) < distance(best) ? point : best));
  }

  /** It is drawn by `drawAll`, once it is in the page. `sheet` is given the keys that are hidden, and the plot. */
  function chart(traces, layout, { height = 340, entries = [], onclick, onzoom, ondraw, sheet }) {
    const [plot, hidden] = [element(onclick ? "div.chart.clickable" : "div.chart"), new Set()];
    plot.style.height = `${height}px`;
    plot.draw = async () => {
      await Plotly.newPlot(plot, traces, fullLayout(layout), {
        responsive: true,
        displaylogo: false,
        displayModeBar: true,
        showTips: false,
        typesetMath: false,
        modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
        toImageButtonOptions: { filename: plot.closest("section").id, scale: 2 },
        locale: "page",
        locales: { page: locale },
      });
      if (onclick) plot.on("plotly_click", (clicked) => onclick(nearest(plot, clicked)));
      if (onzoom) plot.on("plotly_relayout", (change) => onzoom(plot, change));
      await ondraw?.(plot);
    };
    const made = element("div", {}, plot, entries.length > 0 && legend(plot, entries, hidden));
    return Object.assign(made, { sheet: sheet && (() => sheet(hidden, plot)) });
  }

  /** Whiskers from each row's `low` to its `high`. */
  function whiskers(rows, value, low, high, color) {
    const lengths = (end, sign) => rows.map((row) => (isKnown(row[end]) ? sign * (row[end] - row[value]) : NaN));
    return { type: "data", symmetric: false, array: lengths(high, 1), arrayminus: lengths(low, -1), color, thickness: 1.4, width: 4 };
  }

  return {
    COLOURS, SCALE, INK, DAY_FORMAT, isNarrow, chart, whiskers,
    colour: (number) => COLOURS[number % COLOURS.length],
    interval: (low, high, decimals) => (isKnown(low) && isKnown(high) ? ` (${text.number(low, decimals)} – ${text.number(high, decimals)})` : ""),
    drawAll: (parent) => Promise.all([...parent.querySelectorAll(".chart")].map((plot) => plot.draw())),
    clear: (parent) => parent.querySelectorAll(".chart").forEach((plot) => Plotly.purge(plot)),
  };
})();
