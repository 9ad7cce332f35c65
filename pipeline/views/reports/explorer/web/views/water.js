// Each week's water values, with the intervals that cover their sampling error.
"use strict";

(() => {
  const MOST = 12;

  /** A week that is not stored breaks the line. The plants of one week stand a little apart, so that all can be seen. */
  function byWeek(plants, rows) {
    const [first, last] = [rows[0].week, rows.at(-1).week].sort((one, other) => one - other);
    const weeks = Array.from({ length: Math.floor((last - first) / 7) + 1 }, (_, number) => first + 7 * number);
    const traces = plants.map(([plant, own], key) => {
      const byDay = new Map(own.map((row) => [row.week, row]));
      const filled = weeks.map((week) => byDay.get(week) ?? { week });
      const colour = charts.colour(key);
      return {
        x: weeks.map((week) => clock.plotted((week + (1.5 * (key - (plants.length - 1) / 2)) / plants.length) * clock.DAY)),
        y: filled.map((row) => row.water_value_per_mwh ?? null),
        error_y: charts.whiskers(filled, "water_value_per_mwh", "low_per_mwh", "high_per_mwh", colour),
        hovertext: filled.map((row) =>
          `<b>${text.plotted(plant)}</b><br>${say("week")}: ${clock.day(row.week)}<br>${text.number(row.water_value_per_mwh)}${charts.interval(row.low_per_mwh, row.high_per_mwh, 2)}`),
        hoverinfo: "text", meta: key, mode: "lines+markers", line: { color: colour, width: 1.6 }, marker: { size: weeks.length > 26 ? 5 : 8 },
      };
    });
    const range = [first - 3, last + 3].map((day) => clock.plotted(day * clock.DAY));
    const ticks = weeks.length <= 8 && { tick0: clock.plotted(first * clock.DAY), dtick: 7 * 86400000, tickformat: "%-d %b %Y" };
    return { traces, layout: { xaxis: { type: "date", range, ...ticks }, hovermode: "closest" } };
  }

  const COLUMNS = [
    { title: say("week"), value: (row) => row.week, shown: clock.day },
    { title: say("plant"), value: (row) => row.plant },
    { title: say("waterValue"), value: (row) => row.water_value_per_mwh, decimals: 2 },
    { title: say("low"), value: (row) => row.low_per_mwh, decimals: 2, isOptional: true },
    { title: say("high"), value: (row) => row.high_per_mwh, decimals: 2, isOptional: true },
    { title: say("perHm3"), value: (row) => row.water_value_per_hm3, decimals: 0, isOptional: true },
    { title: say("storage"), value: (row) => row.storage_hm3, decimals: 1, isOptional: true },
    { title: say("assumptions"), value: (row) => row.assumption_shown, isOptional: true, isProse: true },
  ];

  async function render(range) {
    const isChosen = system.nameFilter();
    const rows = (await store.load("water_values", range)).rows().filter((row) => row.week + 7 > range.first && row.week < range.end && isChosen(row.plant));
    if (!rows.length) return parts.empty(say("nothingMatches"));
    rows.sort((one, other) => other.week - one.week || text.compare(one.plant, other.plant));
    const all = [...grouped(rows, (row) => row.plant)];
    const plants = all.slice(0, MOST);
    const { traces, layout } = byWeek(plants, rows);
    const chart = charts.chart(traces, layout, {
      entries: plants.map(([name], key) => ({ name, key, colour: charts.colour(key) })),
      sheet: (hidden) => parts.table(COLUMNS.slice(0, 5), plants.flatMap(([, own], key) => (hidden.has(key) ? [] : own))).sheet(),
    });
    const notes = [rows.some((row) => isKnown(row.low_per_mwh)) ? say("waterIntervals") : say("noIntervals"), all.length > MOST && say("somePlants", MOST, all.length)];
    return [
      parts.card("water-values", say("waterValues"), chart, { unit: text.price, notes }),
      parts.card("water-value-rows", say("byWeek"), parts.table(COLUMNS, rows), { unit: text.price }),
    ];
  }

  views.set("water", { title: say("waterValues"), needs: ["water_values"], reads: [], filters: ["area", "node", "plant"], render });
})();
