// Series over a range: by the hour, or by the day when the range is long. NaN is a gap.
"use strict";

class Timeline {
  static HOURLY_DAYS = 31;

  static of = (range) => new Timeline(range, range.end - range.first > Timeline.HOURLY_DAYS);

  constructor(range, isDaily = false) {
    Object.assign(this, { range, isDaily, slots: isDaily ? clock.days(range) : clock.hours(range) });
  }

  blank() {
    return new Float64Array(this.slots.length).fill(NaN);
  }

  /** The position of a time, or of a day if it is daily; -1 outside the range. */
  position(when) {
    const at = (when - this.slots[0]) / (this.isDaily ? 1 : 60);
    return Number.isInteger(at) && at >= 0 && at < this.slots.length ? at : -1;
  }

  /** Adds to a series, whose gap then ends there. */
  add(values, when, value) {
    const at = this.position(when);
    if (at >= 0 && value !== null) values[at] = (values[at] || 0) + value;
  }

  /** One name's column, from an hourly frame. */
  series(frame, member, name, column) {
    const values = this.blank();
    frame.each([member, "time", column], (own, time, value) => {
      if (own === name && value !== null && this.position(time) >= 0) values[this.position(time)] = value;
    });
    return values;
  }

  /** From the hours of the same range. `how` is `mean` or `sum`. */
  fromHours(values, how) {
    if (!this.isDaily) return values;
    const at = (day) => (clock.startOf(day) - clock.startOf(this.range.first)) / 60;
    return Float64Array.from(this.slots, (day) => summary(values.subarray(at(day), at(day + 1)))[how]);
  }

  /** Where a slot begins and ends on the chart, in local minutes. An hour that comes twice shares its place. */
  edges(at) {
    const when = this.slots[at];
    if (this.isDaily) return [when * clock.DAY, (when + 1) * clock.DAY];
    const start = clock.local(when);
    if (!clock.isRepeated(when)) return [start, start + 60];
    return clock.local(when - 60) === start ? [start + 30, start + 60] : [start, start + 30];
  }

  /** Steps that change at the slots' edges, and span the whole of the first and last slot before a gap. */
  #steps(values) {
    const trace = { x: [], y: [], customdata: [] };
    values.forEach((value, at) => {
      const [start, end] = this.edges(at);
      const places = [(start + end) / 2];
      if (isKnown(value) && !isKnown(values[at - 1])) places.unshift(start);
      if (isKnown(value) && !isKnown(values[at + 1])) places.push(end - 0.05);
      for (const place of places) {
        trace.x.push(clock.plotted(place));
        trace.y.push(isKnown(value) ? value : null);
        trace.customdata.push(at);
      }
    });
    return trace;
  }

  #trace({ name, values, colour, isBar, isSmooth, dash, width = 1.8, decimals = 2, key }) {
    const common = { name: text.plotted(name), meta: key, hovertemplate: `%{y:,.${decimals}f}` };
    const line = { color: colour, dash, width, shape: isSmooth ? "linear" : "hvh" };
    if (!isBar && !isSmooth) return { ...common, ...this.#steps(values), mode: "lines", line };
    const edges = this.slots.map((_, at) => this.edges(at));
    const points = {
      x: edges.map(([start, end]) => clock.plotted(isBar ? (start + end) / 2 : start)),
      y: Array.from(values, (value) => (isKnown(value) ? value : null)),
      customdata: [...edges.keys()],
    };
    if (isBar) return { ...common, ...points, type: "bar", width: edges.map(([start, end]) => (end - start) * 60000), marker: { color: colour } };
    const size = points.y.map((_, at) => (isKnown(values[at - 1]) || isKnown(values[at + 1]) ? 0 : 7));
    return { ...common, ...points, mode: size.some((own, at) => own && isKnown(values[at])) ? "lines+markers" : "lines", line, marker: { size, color: colour } };
  }

  /** The series that are not hidden, over the dates that are in view. */
  #sheet(series, plot) {
    const [from, to] = plot.layout.xaxis.range.map(clock.unplotted);
    const shown = [...this.slots.keys()].filter((at) => this.edges(at)[1] > from && this.edges(at)[0] < to);
    const header = this.isDaily ? [say("day")] : [say("hour"), say("utcOffset")];
    const when = (slot) =>
      this.isDaily ? [{ ours: clock.day(slot) }] : [{ ours: `${clock.day(clock.dayOf(slot))} ${clock.face(slot)}` }, (clock.local(slot) - slot) / 60];
    return [[...header, ...series.map((one) => one.name)], ...shown.map((at) => [...when(this.slots[at]), ...series.map((one) => one.values[at])])];
  }

  /** A zoom into a daily chart narrows the dates, and so reaches the hours. */
  #zoomed(plot, change) {
    if (!this.isDaily || !Object.keys(change).some((key) => key.startsWith("xaxis.range"))) return;
    const [from, to] = plot.layout.xaxis.range.map((end) => clock.unplotted(end) / clock.DAY);
    state.setRange({ first: Math.floor(from), end: Math.max(Math.ceil(to), Math.floor(from) + 1) });
  }

  /** Plotly answers only near a point, and a step's point is at its middle. The whole step must answer. */
  #answerWholeSteps(plot) {
    const [from, to] = plot.layout.xaxis.range.map(clock.unplotted);
    const step = (plot.querySelector(".nsewdrag").getBoundingClientRect().width * (this.isDaily ? clock.DAY : 60)) / (to - from);
    const hoverdistance = Math.max(20, Math.ceil(step / 2) + 1);
    if (hoverdistance !== (plot.layout.hoverdistance ?? 20)) return Plotly.relayout(plot, { hoverdistance });
  }

  /** Bands behind the slots that `isShaded` picks. */
  shading(isShaded, fillcolor) {
    const bands = [];
    this.slots.forEach((when, at) => {
      if (!isShaded(when)) return;
      if (at && isShaded(this.slots[at - 1])) bands.at(-1)[1] = this.edges(at)[1];
      else bands.push(this.edges(at));
    });
    return bands.map(([start, end]) => ({
      type: "rect", layer: "below", yref: "paper", y0: 0, y1: 1, x0: clock.plotted(start), x1: clock.plotted(end), fillcolor, line: { width: 0 },
    }));
  }

  /** A series has a `name`, `values` and a `colour`. It is drawn as steps, unless it `isBar`, or `isSmooth`: a level
   * at the start of each slot. One that `follows` another is shown and hidden with it. */
  chart(given, { onclick, height, shapes, entries = [], yaxis } = {}) {
    const known = given.filter((one) => one && one.values.some(isKnown));
    const series = known.map((one) => ({ ...one, key: known.indexOf(known.includes(one.follows) ? one.follows : one) }));
    const xaxis = {
      type: "date",
      range: [this.range.first, this.range.end].map((day) => clock.plotted(day * clock.DAY)),
      hoverformat: `%a ${charts.DAY_FORMAT}${this.isDaily ? "" : " %H:00"}`,
      spikethickness: 1,
      spikecolor: "#9aa5b1",
      spikedash: "solid",
    };
    const layout = { xaxis, yaxis, shapes, hovermode: "x unified", barmode: "relative", bargap: 0 };
    return charts.chart(series.map((one) => this.#trace(one)), layout, {
      height,
      entries: [...series.filter((one, at) => one.key === at), ...entries.filter(Boolean)],
      onclick: onclick && ((point) => onclick(series[point.curveNumber], this.slots[point.customdata])),
      ondraw: (plot) => this.#answerWholeSteps(plot),
      onzoom: (plot, change) => {
        this.#zoomed(plot, change);
        this.#answerWholeSteps(plot);
      },
      sheet: (hidden, plot) => this.#sheet(series.filter((one) => !hidden.has(one.key)), plot),
    });
  }
}
