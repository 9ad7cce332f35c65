// A generator's pay: its parts, and why it is what it is in an hour, a day or a month.
"use strict";

const payments = (() => {
  const { figure } = text;
  const sprf = (row) => Math.max(row.energy_mwh, 0) * row.sprf_per_mwh;
  const atPrice = (row) => row.pay - row.overcost - sprf(row);

  async function load(plant, range) {
    const [start, end] = [range.first, range.end].map(clock.startOf);
    const rows = (await store.load("generator_pay", range, { names: [plant.name] })).rows({ unit: plant.name, kind: plant.kind });
    return rows.filter(({ time }) => time >= start && time < end);
  }

  /** With the columns of `generator_statements`. */
  const added = (rows) => ({
    hours: rows.length,
    forced_hours: rows.filter((row) => row.forced_by).length,
    energy_mwh: total(rows, (row) => row.energy_mwh),
    energy_pay: total(rows, atPrice),
    overcost: total(rows, (row) => row.overcost),
    sprf_pay: total(rows, sprf),
    pay: total(rows, (row) => row.pay),
  });

  const columns = (plant, onclick) => [
    { title: "MWh", value: (row) => row.energy_mwh, decimals: 1 },
    { title: say("pay"), value: (row) => row.pay, decimals: 2, onclick },
    { title: say("atPrice"), value: (row) => row.energy_pay, decimals: 2 },
    { title: say("overcost"), value: (row) => row.overcost, decimals: 2 },
    { title: "SPRF", value: (row) => row.sprf_pay, decimals: 2 },
    plant.kind === "thermal" && { title: say("forcedHours"), value: (row) => row.forced_hours, decimals: 0 },
  ];

  async function ofHour(plant, time, row) {
    if (!row) return { formula: [say("generatesNothing")] };
    if (row.is_supplied) return { formula: [say("supplied", "generator_pay")] };
    const [energy, price] = [figure(row.energy_mwh), figure(row.node_price_per_mwh)];
    const isAtCost = row.overcost > 0;
    const operation = row.forced_by && (await store.at("thermal_operation", time, [plant.name])).find((one) => one.unit === plant.name);
    return {
      formula: [
        (row.forced_by || plant.isExcluded) && say("operatingCost", figure(row.operating_cost)),
        say("energyAtPrice", row.node, energy, price, figure(row.energy_mwh * row.node_price_per_mwh)),
        isAtCost && say("paidItsCost", figure(row.operating_cost), energy, price, figure(row.overcost)),
        say("withSprf", isAtCost ? figure(row.operating_cost) : `${energy} × ${price}`, figure(Math.max(row.energy_mwh, 0)), figure(row.sprf_per_mwh), figure(row.pay)),
        parts.link(say("explainPrice", row.node), () => why.price(time, row.node)),
      ],
      causes: [
        plant.isExcluded && say("isExcluded", plant.name),
        row.forced_by && candidates.forcing({ name: plant.name, forcedBy: row.forced_by, heldBy: operation?.held_by, mw: row.energy_mwh }),
        isAtCost && (row.forced_by === "area" ? say("chargedTo", row.area) : say("chargedToNoOne")),
      ],
    };
  }

  /** A day by its hours, or a month by its days. */
  function ofPeriod(plant, range, rows) {
    const [sum, days, stored] = [added(rows), range.end - range.first, store.storedDays("generator_pay", range)];
    const groups = [...grouped(rows, (row) => (days > 1 ? clock.dayOf(row.time) : row.time))].map(([when, own]) => ({ when, ...added(own) }));
    const first = { title: days > 1 ? say("day") : say("hour"), value: (row) => row.when, shown: days > 1 ? clock.day : clock.hour };
    const deeper = (row) => why.pay(days > 1 ? clock.isoDay(row.when) : clock.isoTime(row.when), plant.id);
    return {
      formula: [
        stored < days && say("partlyStored", "generator_pay", stored, days),
        say("payParts", [sum.energy_pay, sum.overcost, sum.sprf_pay].map(figure).join(" + "), figure(sum.pay)),
      ],
      causes: [...grouped(rows.filter((row) => row.forced_by), (row) => row.forced_by)].map(([reason, own]) =>
        say(reason === "area" ? "hoursByArea" : "hoursByStarts", `${own.length} h`, figure(added(own).overcost))),
      table: groups.length > 0 && parts.table([first, ...columns(plant, deeper)], groups, { shownRows: 31 }),
      tableTitle: say("parts"),
      assumptions: [rows.some((row) => row.is_supplied) && say("supplied", "generator_pay")],
    };
  }

  async function explain(when, id) {
    const [plant, time, day, month] = [system.plant(id), clock.parseTime(when), clock.parseDay(when), clock.parseDay(`${when}-01`)];
    if (!plant || ![time, day, month].some(isKnown)) return null;
    const range = isKnown(month) ? clock.monthOf(month) : clock.oneDay(isKnown(day) ? day : clock.dayOf(time));
    if (!store.storedDays("generator_pay", range)) return null;
    const rows = (await load(plant, range)).filter((row) => !isKnown(time) || row.time === time);
    const own = isKnown(time) ? await ofHour(plant, time, rows[0]) : ofPeriod(plant, range, rows);
    return {
      ...own,
      title: `${say("pay")} · ${plant.name} · ${isKnown(time) ? clock.time(time) : isKnown(day) ? clock.day(day) : clock.month(month)}`,
      value: added(rows).pay, unit: text.money, tables: ["generator_pay"], range,
      clause: distinct(rows.map((row) => row.rule_shown).filter(Boolean)).join("; "),
      assumptions: [own.assumptions, await quality.warnings(["generator_pay", "market_prices", "local_prices", "settlement_balance"], range)],
      command: ["pay", isKnown(time) ? why.typed(time) : when, plant.name],
    };
  }

  why.subjects.set("pay", explain);
  return { load, added, columns, atPrice, sprf };
})();
