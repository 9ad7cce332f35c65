// Each reservoir's storage against the weekly programme, and the outlook of the latest study.
"use strict";

(() => {
  const MOST = 6;
  const [BLUE, ORANGE] = charts.COLOURS;

  const isReservoir = ({ storage }) => storage?.[1] > storage?.[0];

  /** At the start of each hour. The programme gives the end of the hour before. */
  function storage(plant, hours, operation, programme, readings) {
    const [programmed, measured] = [hours.blank(), hours.blank()];
    programme.each(["unit", "time", "end_storage_hm3"], (unit, time, value) => unit === plant.name && hours.add(programmed, time + 60, value));
    readings.each(["plant", "date", "storage_hm3"], (name, day, value) => name === plant.name && hours.add(measured, clock.startOf(day), value));
    return [
      { name: say("operated"), values: hours.series(operation, "plant", plant.name, "storage_hm3"), colour: BLUE, width: 2.2 },
      { name: say("programme"), values: programmed, colour: ORANGE, dash: "dash" },
      { name: say("measured"), values: measured, colour: charts.INK },
    ];
  }

  function overTime(plant, number, series, hours, isHalf) {
    const timeline = Timeline.of(hours.range);
    const atMidnight = (values) => Float64Array.from(timeline.slots, (day) => values[hours.position(clock.startOf(day))]);
    const drawn = series.map((one) => ({ ...one, values: timeline.isDaily ? atMidnight(one.values) : one.values, isSmooth: true }));
    const limits = plant.storage.map((value) => text.number(value, 1));
    return parts.card(`storage-${number}`, plant.name, timeline.chart(drawn, { height: 260 }), {
      unit: timeline.isDaily ? say("storageDaily") : say("storageHourly"),
      isHalf,
      notes: [[say("storageLimits", ...limits), !series[1].values.some(isKnown) && say("noProgramme")].filter(Boolean).join(" ")],
    });
  }

  function outlook(plant, number, rows, operated, hours, isHalf) {
    const x = rows.map((row) => clock.plotted((row.stage_week + 7) * clock.DAY));
    const curve = (percent, more) => ({
      x, y: rows.map((row) => row[`p${percent}_hm3`]), name: `P${percent}`, mode: "lines", line: { width: 0, color: BLUE }, hovertemplate: "%{y:,.1f}", ...more,
    });
    const days = clock.days(hours.range);
    const traces = [
      ...[[5, 95, "#dcebf7"], [25, 75, "#a9cdea"]].flatMap(([low, high, fillcolor]) => [curve(low), curve(high, { fill: "tonexty", fillcolor })]),
      curve(50, { line: { width: 2, color: BLUE } }),
      {
        x: days.map((day) => clock.plotted(day * clock.DAY)),
        y: days.map((day) => operated[hours.position(clock.startOf(day))]),
        name: say("operated"), mode: "lines", line: { width: 2.5, color: charts.INK }, hovertemplate: "%{y:,.1f}",
      },
    ];
    const shapes = plant.storage.map((y) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: "#9aa5b1", width: 1, dash: "dot" } }));
    const percents = [5, 25, 50, 75, 95];
    const chart = charts.chart(traces, { xaxis: { type: "date", hoverformat: charts.DAY_FORMAT, spikethickness: 1 }, shapes, hovermode: "x unified" }, {
      height: 260,
      entries: [
        { name: "P5 – P95", colour: "#dcebf7" }, { name: "P25 – P75", colour: "#a9cdea" }, { name: say("median"), colour: BLUE },
        ...(operated.some(isKnown) ? [{ name: say("operated"), colour: charts.INK }] : []),
      ],
      sheet: () => [
        [say("day"), ...percents.map((percent) => `P${percent}`)],
        ...rows.map((row) => [{ ours: clock.day(row.stage_week + 7) }, ...percents.map((percent) => row[`p${percent}_hm3`])]),
      ],
    });
    return parts.card(`outlook-${number}`, plant.name, chart, { unit: say("outlook"), isHalf, notes: [say("outlookOf", clock.day(rows[0].week))] });
  }

  async function render(range) {
    const all = system.chosenPlants().filter(isReservoir).sort((one, other) => other.storage[1] - one.storage[1]);
    if (!all.length) return parts.empty(say("noReservoirs"));
    const [plants, hours] = [all.slice(0, MOST), new Timeline(range)];
    const studied = store.runs("storage_outlook", "stored", { ...store.everything, end: range.end }).at(-1);
    const studyDay = clock.oneDay((studied?.end ?? range.end) - 1);
    const [operation, programme, readings, study] = await Promise.all([
      store.load("hydro_operation", range, { names: plants.map((plant) => plant.name) }),
      store.load("weekly_programme", { ...range, first: range.first - 1 }),
      store.load("reservoir_storage", range),
      store.load("storage_outlook", studyDay),
    ]);
    const cards = plants.map((plant, number) => {
      const series = storage(plant, hours, operation, programme, readings);
      const rows = study.rows({ plant: plant.name }).sort((one, other) => one.stage_week - other.stage_week);
      const hasSeries = series.some((one) => one.values.some(isKnown));
      return [
        hasSeries && overTime(plant, number, series, hours, plants.length > 1 || rows.length > 0),
        rows.length > 0 && outlook(plant, number, rows, series[0].values, hours, plants.length > 1 || hasSeries),
      ];
    });
    return [
      store.extent(["hydro_operation"]) && parts.gaps(["hydro_operation"], range),
      cards,
      parts.note([all.length > MOST && say("someReservoirs", MOST, all.length), !studied && say("noOutlook")].filter(Boolean).join(" ")),
    ];
  }

  const needs = ["hydro_operation", "weekly_programme", "storage_outlook"];
  const isPointless = !system.plants.some(isReservoir);
  views.set("reservoirs", { title: say("reservoirs"), isPointless, needs, reads: ["reservoir_storage"], filters: ["area", "node", "plant"], days: 31, render });
})();
