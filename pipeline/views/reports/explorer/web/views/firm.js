// Firm power with its intervals: the participants in one month, and month by month.
"use strict";

const firmPower = (() => {
  const [MOST_BARS, MOST_LINES] = [30, 8];
  const KINDS = new Map(Object.entries({ hydro: "#6aaee0", renewable: "#6bbb88", thermal: "#efb06e", consumer: "#b4bec8" }));
  const COLUMNS = [
    { title: say("month"), value: (row) => row.month, shown: (day) => clock.isoDay(day).slice(0, 7) },
    { title: say("participant"), value: (row) => row.participant },
    { title: say("longTerm"), value: (row) => row.firm_power_mw, decimals: 2 },
    { title: say("low"), value: (row) => row.low_mw, decimals: 2, isOptional: true },
    { title: say("high"), value: (row) => row.high_mw, decimals: 2, isOptional: true },
    { title: "FC", value: (row) => row.service?.correction_factor, decimals: 3, isOptional: true },
    { title: say("shortTerm"), value: (row) => row.service?.firm_power_mw, decimals: 2, isOptional: true },
    { title: say("clause"), value: (row) => row.rule_shown, isOptional: true },
    { title: say("notes"), value: (row) => [row.assumption_shown, row.service?.note_shown].filter(Boolean).join(" · ") || null, isOptional: true, isProse: true },
  ];
  const hint = (row) => `<b>${text.plotted(row.participant)}</b><br>${clock.month(row.month)}<br>${text.number(row.firm_power_mw)}${charts.interval(row.low_mw, row.high_mw, 2)}`;

  /** The rows of the months that overlap a range, latest first, each with its monthly `service` if there is one. */
  async function load(range, isChosen) {
    const [rows, services] = await Promise.all(["firm_power", "supply_guarantee"].map(async (table) =>
      (await store.load(table, range)).rows().filter((row) => clock.monthOf(row.month).end > range.first && row.month < range.end && isChosen(row.participant))));
    const keyOf = (row) => `${row.month} ${row.participant}`;
    const serviceOf = new Map(services.map((row) => [keyOf(row), row]));
    return rows.map((row) => ({ ...row, service: serviceOf.get(keyOf(row)) })).sort((one, other) => other.month - one.month || other.firm_power_mw - one.firm_power_mw);
  }

  function bars(id, title, all, tools, isHalf) {
    const rows = all.slice(0, MOST_BARS);
    const y = [...rows.keys()];
    const shortened = (name) => (name.length > 22 ? `${name.slice(0, 21)}…` : name);
    const traces = [
      {
        type: "bar", orientation: "h", y, x: rows.map((row) => row.firm_power_mw), width: 0.65,
        marker: { color: rows.map((row) => KINDS.get(row.kind) ?? KINDS.get("consumer")) },
        error_x: charts.whiskers(rows, "firm_power_mw", "low_mw", "high_mw", charts.INK),
        hovertext: rows.map(hint), hoverinfo: "text",
      },
      {
        mode: "markers", y, x: rows.map((row) => row.service?.firm_power_mw ?? null),
        marker: { symbol: "diamond", size: 9, color: "#c2376b", line: { color: "#fff", width: 1 } },
        hovertemplate: `${say("shortTerm")}: %{x:,.2f}<extra></extra>`,
      },
    ];
    const yaxis = { tickvals: y, ticktext: rows.map((row) => text.plotted(shortened(row.participant))), range: [rows.length - 0.4, -0.6], showgrid: false, zeroline: false, ticklabelstandoff: 6 };
    const entries = [...KINDS].filter(([kind]) => rows.some((row) => row.kind === kind)).map(([kind, colour]) => ({ name: text.capital(term(kind)), colour }));
    if (traces[1].x.some(isKnown)) entries.push({ name: `${say("shortTerm")} (◆)`, colour: "#c2376b" });
    const chart = charts.chart(traces, { yaxis, xaxis: { rangemode: "tozero" }, hovermode: "closest" }, {
      height: 70 + 26 * Math.max(rows.length, 3),
      entries,
      sheet: () => parts.table(COLUMNS, rows).sheet(),
    });
    const notes = [...grouped(rows.filter((row) => row.interval_note), (row) => row.interval_note_shown)].map(([note, own]) =>
      `${text.some(own.map((row) => row.participant), 4)}: ${note}.`);
    return parts.card(id, title, chart, { unit: `MW · ${clock.month(rows[0].month)}`, tools, isHalf, notes: [all.length > MOST_BARS && say("largest", MOST_BARS, all.length), ...notes] });
  }

  function byMonth(rows) {
    const months = [rows.at(-1).month];
    while (months.at(-1) < rows[0].month) months.push(clock.monthOf(months.at(-1)).end);
    const all = [...grouped(rows, (row) => row.participant)];
    const shown = all.slice(0, MOST_LINES);
    const traces = shown.map(([, own], key) => {
      const filled = months.map((month) => own.find((row) => row.month === month) ?? { month, participant: "" });
      return {
        x: months.map((month) => clock.plotted(month * clock.DAY)), y: filled.map((row) => row.firm_power_mw ?? null),
        error_y: charts.whiskers(filled, "firm_power_mw", "low_mw", "high_mw", charts.colour(key)),
        hovertext: filled.map(hint), hoverinfo: "text", meta: key, mode: "lines+markers", line: { color: charts.colour(key), width: 1.6 },
      };
    });
    const chart = charts.chart(traces, { xaxis: { type: "date", tickformat: "%b %Y", ...(months.length <= 12 && { dtick: "M1" }) }, yaxis: { rangemode: "tozero" }, hovermode: "closest" }, {
      entries: shown.map(([name], key) => ({ name, key, colour: charts.colour(key) })),
      sheet: (hidden) => parts.table(COLUMNS.slice(0, 5), shown.flatMap(([, own], key) => (hidden.has(key) ? [] : own))).sheet(),
    });
    return parts.card("firm-power-by-month", say("byMonth"), chart, { unit: "MW", notes: [all.length > MOST_LINES && say("largest", MOST_LINES, all.length)] });
  }

  const table = (rows) => parts.card("firm-power", say("firmPower"), parts.table(COLUMNS, rows), { unit: "MW", notes: [say("firmTerms")] });

  async function render(range) {
    const rows = await load(range, system.nameFilter());
    if (!rows.length) return parts.empty(say("nothingMatches"));
    const months = distinct(rows.map((row) => row.month));
    const month = months.find((one) => clock.isoDay(one) === state.get("month")) ?? months[0];
    const [consumers, generators] = [true, false].map((is) => rows.filter((row) => row.month === month && (row.kind === "consumer") === is));
    const options = months.map((one) => [clock.isoDay(one), clock.month(one)]);
    const tools = months.length > 1 && parts.select("month", say("month"), options, clock.isoDay(month), (value) => state.set({ month: value }));
    return [
      generators.length > 0 && bars("generators", say("firmGenerators"), generators, tools, consumers.length > 0),
      consumers.length > 0 && bars("consumers", say("firmConsumers"), consumers, !generators.length && tools, generators.length > 0),
      months.length > 1 && byMonth(rows),
      table(rows),
    ];
  }

  views.set("firm", { title: say("firmPower"), needs: ["firm_power"], reads: ["supply_guarantee"], filters: controls.ALL, render });
  return { load, table };
})();
