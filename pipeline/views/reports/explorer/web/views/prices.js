// Prices by node beside marginal costs, their duration curves, and a map of hours by days.
"use strict";

(() => {
  const MOST_LINES = 12;
  const DEFAULT_LINES = 6;
  const DECOUPLED = "#fdf1df";

  /** With no filter: the market node, and one node of each other area. */
  function drawnNodes(chosen) {
    if (system.isFiltered(...controls.ALL)) return chosen.slice(0, MOST_LINES).map((node) => node.name);
    const others = [...grouped(chosen, (node) => node.area)].filter(([area]) => area !== system.areaOf(system.market));
    return [system.market, ...others.map(([, own]) => own[0].name)].slice(0, DEFAULT_LINES);
  }

  function tiles(line, hours, decoupled) {
    const [price, cost] = [summary(line.values), summary(line.costs)];
    const extreme = (id, label, value, at) =>
      at >= 0 && { id, label, value: text.number(value), detail: clock.time(hours.slots[at]), onclick: () => why.price(hours.slots[at], line.node) };
    const cover = (count) => say("overHours", text.number(count, 0), text.number(hours.slots.length, 0));
    return parts.tiles([
      { id: "mean-price", label: say("meanPriceAt", line.name), value: text.number(price.mean), detail: `${text.price} · ${cover(price.count)}` },
      extreme("highest-price", say("highest"), price.max, price.maxAt),
      extreme("lowest-price", say("lowest"), price.min, price.minAt),
      cost.count && { id: "mean-cost", label: say("meanCost"), value: text.number(cost.mean), detail: `${text.price} · ${cover(cost.count)}` },
      decoupled && {
        id: "decoupled-hours",
        label: say("decoupledHours"),
        value: text.number(decoupled.times.size, 0),
        detail: text.some([...decoupled.areas], 4),
      },
    ]);
  }

  function overTime(lines, range, decoupled, notes) {
    const timeline = Timeline.of(range);
    const hasCosts = lines.some((line) => line.costs.some(isKnown));
    const showsCosts = hasCosts && state.get("costs") !== "no";
    const series = lines.flatMap((line) => {
      const price = { ...line, values: timeline.fromHours(line.values, "mean") };
      const cost = { ...line, name: `${line.name} · ${say("marginalCost")}`, values: timeline.fromHours(line.costs, "mean") };
      return [price, showsCosts && { ...cost, dash: "dot", width: 1.2, follows: price }];
    });
    const isShaded = !timeline.isDaily && decoupled?.times.size > 0;
    const [prices, costs] = [false, true].map((isCost) => summary(series.filter((one) => one && Boolean(one.follows) === isCost).flatMap((one) => [...one.values])));
    const room = Math.max(prices.max - prices.min, Math.abs(prices.max) / 10, 1);
    const isCut = !timeline.isDaily && costs.max > prices.max + room; // a penalty would flatten every price
    const chart = timeline.chart(series, {
      height: 360,
      yaxis: isCut ? { range: [Math.min(prices.min, costs.min) - room / 20, prices.max + room / 4] } : {},
      shapes: isShaded ? timeline.shading((time) => decoupled.times.has(time), DECOUPLED) : [],
      entries: [isShaded && { name: say("someDecoupled"), colour: DECOUPLED }],
      onclick: (line, when) => (timeline.isDaily ? state.setRange(clock.oneDay(when)) : why.price(when, line.node)),
    });
    const toggle = parts.button(say("marginalCosts"), () => state.set({ costs: showsCosts ? "no" : null }), { id: "costs", ariaPressed: String(showsCosts) });
    return parts.card("prices", timeline.isDaily ? say("dailyPrices") : say("hourlyPrices"), chart, {
      unit: text.price,
      tools: hasCosts && toggle,
      notes: [[timeline.isDaily ? say("dailyMeans") : say("clickPrice"), showsCosts && say("dottedCosts"), isCut && say("costsAbove", text.number(costs.max)), !hasCosts && say("noCosts"), ...notes].filter(Boolean).join(" ")],
    });
  }

  function duration(lines, hours) {
    const curves = lines.map((line) => [...line.values.keys()].filter((at) => isKnown(line.values[at])).sort((one, other) => line.values[other] - line.values[one]));
    const traces = lines.map((line, key) => ({
      x: curves[key].map((_, rank) => (100 * (rank + 1)) / curves[key].length),
      y: curves[key].map((at) => line.values[at]),
      customdata: curves[key],
      name: text.plotted(line.name),
      meta: key,
      mode: "lines",
      line: { color: line.colour, width: line.width, shape: "vh" },
      hovertemplate: "%{y:,.2f}",
    }));
    const xaxis = { range: [0, 100], ticksuffix: " %", hoverformat: ".1f", title: { text: say("shareOfHours"), font: { size: 12 } }, spikethickness: 1 };
    const chart = charts.chart(traces, { xaxis, hovermode: "x unified" }, {
      height: 300,
      entries: lines.map((line, key) => ({ ...line, key })),
      onclick: (point) => why.price(hours.slots[point.customdata], lines[point.curveNumber].node),
      sheet: (hidden) => {
        const keys = [...lines.keys()].filter((key) => !hidden.has(key));
        const row = (_, rank) => [rank + 1, ...keys.map((key) => traces[key].y[rank])];
        return [[say("hours"), ...keys.map((key) => lines[key].name)], ...Array.from({ length: Math.max(0, ...keys.map((key) => curves[key].length)) }, row)];
      },
    });
    return parts.card("duration", say("duration"), chart, { unit: text.price, isHalf: true });
  }

  /** An hour that comes twice has a second row, and one that the clocks skip is a gap. */
  function hourMap(line, lines, hours) {
    const days = clock.days(hours.range);
    const rowOf = (time) => clock.face(time) + (clock.local(time) === clock.local(time - 60) ? " (2)" : "");
    const rowNames = hours.slots.map(rowOf);
    const labels = distinct(rowNames).sort();
    const positions = labels.map(() => days.map(() => -1));
    hours.slots.forEach((time, at) => (positions[labels.indexOf(rowNames[at])][clock.dayOf(time) - days[0]] = at));
    const z = positions.map((row) => row.map((at) => (isKnown(line.values[at]) ? line.values[at] : null)));
    const trace = {
      type: "heatmap", z, y: labels, x: days.map((day) => clock.plotted(day * clock.DAY)),
      colorscale: charts.SCALE, colorbar: { thickness: 10, outlinewidth: 0 }, hoverongaps: false,
      hovertemplate: `%{x|%a ${charts.DAY_FORMAT}} %{y}<br><b>%{z:,.2f}</b><extra></extra>`,
    };
    const xaxis = { type: "date", showgrid: false, ...(days.length <= 7 && { dtick: 86400000, tickformat: "%-d %b" }) };
    const chart = charts.chart([trace], { xaxis, yaxis: { type: "category", autorange: "reversed", dtick: 3, showgrid: false } }, {
      height: 326,
      onclick: ({ pointIndex: [row, column] }) => why.price(hours.slots[positions[row][column]], line.node),
      sheet: () => [[say("day"), ...labels.map((ours) => ({ ours }))], ...days.map((day, column) => [{ ours: clock.day(day) }, ...z.map((row) => row[column])])],
    });
    const tools = lines.length > 1 && parts.select("focus", say("node"), lines.map(({ name }) => [name, name]), line.name, (focus) => state.set({ focus }));
    return parts.card("hour-map", say("hourMap"), chart, { unit: tools ? text.price : `${line.name} · ${text.price}`, tools, isHalf: true });
  }

  async function byNode(nodes, range) {
    const rows = new Map(nodes.map((node) => [node.name, { ...node, sum: 0, hours: 0, min: NaN, max: NaN, costs: 0, costHours: 0 }]));
    const columns = [...["sum", "count", "min", "max"].map((how) => `price_per_mwh_${how}`), "marginal_cost_per_mwh_sum", "marginal_cost_per_mwh_count"];
    (await store.load("nodal_prices", range, { isDaily: true })).each(["node", "day", ...columns], (node, day, sum, hours, min, max, costs, costHours) => {
      const row = rows.get(node);
      if (!row || day < range.first || day >= range.end) return;
      Object.assign(row, { sum: row.sum + sum, hours: row.hours + hours, costs: row.costs + costs, costHours: row.costHours + costHours });
      Object.assign(row, { min: row.min < min ? row.min : min, max: row.max > max ? row.max : max });
    });
    const table = parts.table([
      { title: say("node"), value: (row) => row.name, onclick: (row) => state.set({ node: distinct([...state.all("node"), row.name]) }) },
      { title: say("area"), value: (row) => row.area },
      { title: say("meanPrice"), value: (row) => row.sum / row.hours, decimals: 2 },
      { title: say("lowest"), value: (row) => row.min, decimals: 2 },
      { title: say("highest"), value: (row) => row.max, decimals: 2 },
      { title: say("meanCost"), value: (row) => row.costs / row.costHours, decimals: 2, isOptional: true },
      { title: say("hours"), value: (row) => row.hours, decimals: 0 },
    ], [...rows.values()]);
    return parts.card("nodes", say("byNode"), table, { unit: text.price, notes: [say("plainMeans")] });
  }

  async function decoupledHours(areas, hours) {
    if (system.areas.length < 2 || !store.storedDays("local_prices", hours.range)) return null;
    const found = { times: new Set(), areas: new Set() };
    (await store.load("local_prices", hours.range)).each(["time", "area"], (time, area) => {
      if (hours.position(time) < 0 || !areas.has(area)) return;
      found.times.add(time);
      found.areas.add(area);
    });
    return found;
  }

  async function render(range) {
    const [chosen, hours] = [system.chosenNodes(), new Timeline(range)];
    const isByNode = store.storedDays("nodal_prices", range) > 0;
    if (!chosen.length) return parts.empty(say("nothingMatches"));
    const names = isByNode ? drawnNodes(chosen) : [null];
    const [frame, decoupled, table] = await Promise.all([
      isByNode ? store.load("nodal_prices", range, { names }) : store.load("market_prices", range),
      decoupledHours(new Set(chosen.map((node) => node.area)), hours),
      isByNode && byNode(chosen, range),
    ]);
    const lines = names.map((node, number) => ({
      node,
      name: node ?? system.market,
      colour: charts.colour(number),
      width: number ? 1.6 : 3,
      values: hours.series(frame, "node", node, "price_per_mwh"),
      costs: hours.series(frame, "node", node, "marginal_cost_per_mwh"),
    }));
    const focus = lines.find((line) => line.name === state.get("focus")) ?? lines[0];
    const note = !isByNode ? say("onlyMarket") : names.length < chosen.length && say("someNodes", names.length, chosen.length);
    return [
      parts.gaps([isByNode ? "nodal_prices" : "market_prices"], range),
      tiles(focus, hours, decoupled),
      overTime(lines, range, decoupled, [note]),
      duration(lines, hours),
      hourMap(focus, lines, hours),
      table,
    ];
  }

  views.set("prices", { title: say("prices"), needs: ["nodal_prices", "market_prices"], reads: ["local_prices"], filters: controls.ALL, days: 7, render });
})();
