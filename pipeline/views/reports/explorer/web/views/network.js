// The network in one hour: prices on nodes, loading on lines, and local markets outlined.
"use strict";

(() => {
  const LOADINGS = [
    { upTo: 50, name: "< 50 %", colour: "#b4bec8", width: 1.5 },
    { upTo: 80, name: "50 – 80 %", colour: "#5b8db8", width: 2.5 },
    { upTo: 99.9, name: "80 – 100 %", colour: "#e8962e", width: 3.5 },
    { upTo: Infinity, name: say("atLimit"), colour: "#d6204b", width: 4.5 },
  ];
  const OUT = { name: say("outOfService"), colour: charts.INK, width: 1.5, dash: "dash" };
  const UNRATED = { name: say("unrated"), colour: "#cfd6dd", width: 1.2, dash: "dot" };
  const OUTLINES = [["#8a55b4", "#f1e9f8"], ["#17808c", "#e2f4f5"], ["#2e8050", "#e6f4ea"], ["#b0306a", "#fbe9f1"]];
  const HALO = ["1px 1px", "-1px 1px", "1px -1px", "-1px -1px"].map((offset) => `${offset} 1px #fff`).join(", ");
  const NO_LABEL = " "; // Plotly does not bring back a label that was empty
  let zoom = null; // it lasts from one hour to the next

  /** With none chosen: the last hour with a local price, or else that of the highest market price. */
  async function chosenHour(range) {
    const chosen = clock.parseTime(state.get("at"));
    if (isKnown(chosen) && clock.hours(clock.oneDay(clock.dayOf(chosen))).includes(chosen)) return chosen;
    const hours = new Timeline({ first: Math.max(range.first, range.end - 7), end: range.end });
    const [local, market] = await Promise.all(["local_prices", "market_prices"].map((table) => store.load(table, hours.range)));
    const decoupled = local.rows().map((row) => row.time).filter((time) => hours.position(time) >= 0);
    return decoupled.length ? Math.max(...decoupled) : hours.slots.at(summary(hours.series(market, "node", null, "price_per_mwh")).maxAt);
  }

  async function hourControls(range) {
    const time = await chosenHour(range);
    const day = clock.dayOf(time);
    const hours = clock.hours(clock.oneDay(day));
    const go = (next) => state.set({ at: clock.isoTime(next) });
    const shown = element("strong", { id: "hour-shown" }, clock.hour(time));
    const slider = element("input", { type: "range", id: "hour", ariaLabel: say("hour"), min: 0, max: hours.length - 1, value: hours.indexOf(time) });
    Object.assign(slider, { oninput: () => (shown.textContent = clock.hour(hours[slider.value])), onchange: () => go(hours[slider.value]) });
    const onDay = (other) => clock.hours(clock.oneDay(other)).find((one) => clock.face(one) >= clock.face(time)) ?? clock.startOf(other);
    const dates = [
      element("div.group", {},
        controls.arrow("earlier", "‹", say("earlier"), () => go(time - 60)),
        controls.dateInput("day", say("day"), day, (other) => go(onDay(other))),
        controls.arrow("later", "›", say("later"), () => go(time + 60)),
      ),
      element("div.group", {}, slider, shown),
    ];
    return { range: { ...clock.oneDay(day), time }, dates };
  }

  function loaded(line, row = {}) {
    const limit = row.flow_mw < 0 ? (row.reverse_limit_mw ?? row.limit_mw) : row.limit_mw;
    const loading = limit > 0 ? (100 * Math.abs(row.flow_mw)) / limit : NaN;
    const style = limit === 0 ? OUT : (LOADINGS.find(({ upTo }) => loading < upTo) ?? UNRATED);
    return { ...line, flow: row.flow_mw, limit, loading, style };
  }

  const path = (lines, points) => {
    const along = (axis) => lines.flatMap((line) => [points.get(line.from)[axis], points.get(line.to)[axis], null]);
    return { x: along("x"), y: along("y"), mode: "lines", hoverinfo: "skip" };
  };
  const spots = (nodes, points) => ({ x: nodes.map(({ name }) => points.get(name).x), y: nodes.map(({ name }) => points.get(name).y), mode: "markers" });

  /** A broad dark shape under a narrower pale one leaves an outline that holds the market's nodes and no others. */
  function outline({ nodes, colours }, lines, points, size) {
    const names = new Set(nodes.map((node) => node.name));
    const inside = lines.filter((line) => names.has(line.from) && names.has(line.to));
    return colours.flatMap((color, layer) => {
      const width = size + 22 - 4 * layer;
      return [{ ...path(inside, points), line: { color, width } }, { ...spots(nodes, points), hoverinfo: "skip", marker: { color, size: width, line: { width: 0 } } }];
    });
  }

  /** An arrow on each line, along its flow. Those of parallel lines stand apart. */
  function arrows(lines, points) {
    const placed = [...grouped(lines, (line) => JSON.stringify([line.from, line.to].sort())).values()].flatMap((own) =>
      own.map((line, number) => {
        const [one, other] = [line.from, line.to].sort().map((name) => points.get(name));
        const [from, to] = (line.flow < 0 ? [line.to, line.from] : [line.from, line.to]).map((name) => points.get(name));
        const share = (number + 1) / (own.length + 1);
        return { line, x: one.x + share * (other.x - one.x), y: one.y + share * (other.y - one.y), angle: (Math.atan2(to.x - from.x, to.y - from.y) * 180) / Math.PI };
      }),
    );
    const hint = ({ name, flow, limit, loading }) =>
      `<b>${text.plotted(name)}</b><br>${say("flow")}: ${text.number(Math.abs(flow), 1)}<br>${say("limit")}: ${text.number(limit, 1)}<br>${say("lineLoading")}: ${text.number(loading, 1)}`;
    const marker = {
      symbol: placed.map(({ line }) => (Math.abs(line.flow) > 0.001 ? "triangle-up" : "circle")),
      size: placed.map(({ line }) => (Math.abs(line.flow) > 0.001 ? 6 + 2 * line.style.width : 4) * (lines.length > 40 ? 0.75 : 1)),
      angle: placed.map(({ angle }) => angle),
      color: placed.map(({ line }) => line.style.colour),
      opacity: 1,
      line: { width: 0 },
    };
    return { x: placed.map(({ x }) => x), y: placed.map(({ y }) => y), mode: "markers", marker, hovertext: placed.map(({ line }) => hint(line)), hoverinfo: "text" };
  }

  /** Labels as many nodes as fit, the most telling first. A zoom makes room for more. */
  function label(plot, nodes, points, size) {
    const { width, height } = plot.querySelector(".nsewdrag").getBoundingClientRect();
    const pixel = (value, [low, high], length) => ((value - low) / (high - low)) * length;
    const at = ({ name }) => [pixel(points.get(name).x, plot.layout.xaxis.range, width), height - pixel(points.get(name).y, plot.layout.yaxis.range, height)];
    const taken = nodes.map((node) => [...at(node), size / 2 - 1, size / 2 - 1]);
    const places = new Map();
    for (const node of [...nodes].sort((one, other) => other.weight - one.weight)) {
      const [[x, y], across, down] = [at(node), 3.6 * Math.max(node.name.length, 6), 13];
      const [up, aside] = [size / 2 + down + 2, size / 2 + across + 2];
      const options = [["top center", 0, -up], ["bottom center", 0, up], ["middle right", aside, 0], ["middle left", -aside, 0]];
      const isFree = ([, right, below]) =>
        x + right > across && x + right < width - across &&
        taken.every(([otherX, otherY, wide, tall]) => Math.abs(x + right - otherX) >= wide + across || Math.abs(y + below - otherY) >= tall + down);
      const [position, right, below] = options.find(isFree) ?? (node.isMarket ? options[0] : []);
      if (position) taken.push([x + right, y + below, across, down]);
      places.set(node, position);
    }
    const texts = nodes.map((node) => (places.get(node) ? `${text.plotted(node.name)}<br><b>${text.number(node.price)}</b>` : NO_LABEL));
    Object.assign(plot.data.at(-1), { text: texts, textposition: nodes.map((node) => places.get(node) ?? "top center") });
    return Plotly.redraw(plot);
  }

  function drawing(nodes, lines, markets, points, time) {
    const size = nodes.length > 40 ? (charts.isNarrow() ? 9 : 13) : 24;
    const styles = [UNRATED, ...LOADINGS, OUT].filter((style) => lines.some((line) => line.style === style));
    const [priced, unpriced] = [true, false].map((has) => nodes.filter((node) => isKnown(node.price) === has));
    const hints = (own) => ({
      customdata: own.map((node) => nodes.indexOf(node)),
      hovertext: own.map(({ name, area, price, cost }) =>
        `<b>${text.plotted(name)}</b> · ${text.plotted(area)}<br>${say("price")}: ${text.number(price)}${isKnown(cost) ? `<br>${say("marginalCost")}: ${text.number(cost)}` : ""}`),
      hoverinfo: "text",
    });
    const ring = (own) => ({ size, opacity: own.map((node) => (node.isChosen ? 1 : 0.2)), symbol: own.map((node) => (node.isMarket ? "square" : "circle")), line: { color: charts.INK, width: 1 } });
    const { min, max } = summary(priced.map((node) => node.price));
    const colorbar = charts.isNarrow() ? { orientation: "h", y: 0, yanchor: "top", thickness: 8, outlinewidth: 0 } : { thickness: 10, outlinewidth: 0, len: 0.6 };
    const shades = { color: priced.map((node) => node.price), colorscale: charts.SCALE, cmin: min - (max - min < 0.01), cmax: max + (max - min < 0.01), colorbar };
    const traces = [
      ...markets.flatMap((market) => outline(market, lines, points, size)),
      ...styles.map((style) => ({ ...path(lines.filter((line) => line.style === style), points), line: { color: style.colour, width: style.width, dash: style.dash } })),
      arrows(lines, points),
      { ...spots(unpriced, points), ...hints(unpriced), marker: { ...ring(unpriced), color: "#fff" } },
      { ...spots(priced, points), ...hints(priced), marker: { ...ring(priced), ...shades } },
      { ...spots(nodes, points), mode: "markers+text", text: nodes.map(() => NO_LABEL), hoverinfo: "skip", marker: { size, opacity: 0 }, textfont: { size: 10.5, color: charts.INK, shadow: HALO } },
    ];
    const span = (axis) => {
      const own = summary([...points.values()].map((point) => point[axis]));
      const margin = (own.max - own.min || 1) * (nodes.length > 40 ? 0.06 : 0.16);
      return [own.min - margin, own.max + margin];
    };
    const layout = { xaxis: { visible: false, range: span("x") }, yaxis: { visible: false, range: span("y"), scaleanchor: "x" }, hovermode: "closest", margin: { l: 0, r: 0, t: 26, b: 0 } };
    return charts.chart(traces, layout, {
      height: nodes.length > 40 ? 680 : 440,
      entries: [...styles, ...markets.map(({ name, price, colours }) => ({ name: say("localMarket", name, text.number(price)), colour: colours[0] }))],
      onclick: (point) => isKnown(nodes[point.customdata]?.price) && why.price(time, nodes[point.customdata].name),
      onzoom: (plot) => {
        zoom = { "xaxis.range": [...plot.layout.xaxis.range], "yaxis.range": [...plot.layout.yaxis.range] };
        label(plot, nodes, points, size);
      },
      ondraw: (plot) => (zoom ? Plotly.relayout(plot, zoom) : label(plot, nodes, points, size)),
    });
  }

  function tables(nodes, lines, time) {
    const byNode = parts.table([
      { title: say("node"), value: (node) => node.name },
      { title: say("area"), value: (node) => node.area },
      { title: say("price"), value: (node) => node.price, decimals: 2, onclick: (node) => why.price(time, node.name) },
      { title: say("marginalCost"), value: (node) => node.cost, decimals: 2, isOptional: true },
    ], nodes, { shownRows: 10 });
    const byLine = parts.table([
      { title: say("line"), value: (line) => line.name, colour: (line) => line.style.colour },
      { title: say("flow"), value: (line) => line.flow, decimals: 1 },
      { title: say("limit"), value: (line) => line.limit, decimals: 1 },
      { title: say("lineLoading"), value: (line) => line.loading, decimals: 1 },
    ], lines.sort((one, other) => (other.style === OUT) - (one.style === OUT) || (other.loading || 0) - (one.loading || 0)), { shownRows: 10 });
    return [
      parts.card("node-prices", say("prices"), byNode, { unit: text.price, isHalf: true }),
      lines.length > 0 && parts.card("lines", say("lines"), byLine, { isHalf: true, notes: [say("flowSign")] }),
    ];
  }

  async function render(range) {
    if (catalogue.nodes.length < 2) return parts.empty(say("oneBus"));
    const { time } = range;
    const [prices, flows, local, positions] = await Promise.all([
      ...["nodal_prices", "line_flows", "local_prices"].map((table) => store.at(table, time)),
      store.load("positions", range),
    ]);
    const placed = catalogue.nodes.filter((node) => node.place).length;
    const isTurned = !placed && charts.isNarrow();
    const points = new Map(positions.rows().map(({ node, x, y }) => [node, isTurned ? { x: y, y: x } : { x, y }]));
    const [priceOf, flowOf, chosen] = [grouped(prices, (row) => row.node), grouped(flows, (row) => row.line), new Set(system.chosenNodes())];
    const decoupled = new Set(local.map((row) => row.area));
    const nodes = catalogue.nodes.map((node) => {
      const [row = {}] = priceOf.get(node.name) ?? [];
      const weight = 8 * chosen.has(node) + 4 * node.isMarket + 2 * decoupled.has(node.area);
      return { ...node, price: row.price_per_mwh, cost: row.marginal_cost_per_mwh, isChosen: chosen.has(node), weight };
    });
    const lines = catalogue.lines.filter((line) => points.has(line.from) && points.has(line.to)).map((line) => loaded(line, flowOf.get(line.name)?.[0]));
    const corridors = flows.filter((row) => !lines.some((line) => line.name === row.line)).map((row) => loaded({ name: row.line }, row));
    const markets = [...grouped(local, (row) => row.local_market ?? row.area)].map(([name, rows], number) => ({
      name,
      price: rows[0].price_per_mwh,
      nodes: nodes.filter((node) => rows.some((row) => row.area === node.area)),
      colours: OUTLINES[number % OUTLINES.length],
    }));
    const isChosen = (name) => chosen.has(system.nodes.get(name));
    const layout = placed === nodes.length ? say("atCoordinates") : placed ? say("someCoordinates") : say("noCoordinates");
    return [
      parts.gaps(lines.length ? ["nodal_prices", "line_flows"] : ["nodal_prices"], range),
      parts.card("network", clock.time(time), drawing(nodes, lines, markets, points, time), { unit: text.price, notes: [`${say("clickNode")} ${layout}`] }),
      tables(nodes.filter((node) => node.isChosen), [...lines.filter((line) => isChosen(line.from) || isChosen(line.to)), ...corridors], time),
    ];
  }

  views.set("network", {
    title: say("network"), isPointless: catalogue.nodes.length < 2, needs: ["nodal_prices", "line_flows"], reads: ["local_prices"],
    filters: controls.ALL, days: 7, controls: hourControls, render,
  });
})();
