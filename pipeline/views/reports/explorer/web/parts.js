// What a view is made of. Text enters the page only as text nodes, so a name is never read as HTML.
"use strict";

/** `tag` may end in classes, as in `p.note`. Children that are false or null are left out. */
function element(tag, properties, ...children) {
  const [name, ...classes] = tag.split(".");
  const made = Object.assign(document.createElement(name), properties);
  made.classList.add(...classes);
  made.append(...children.flat(Infinity).filter(Boolean));
  return made;
}

const parts = (() => {
  const SHOWN_ROWS = 15;
  const button = (label, onclick, properties) => element("button.button", { type: "button", onclick, ...properties }, label);
  const link = (label, onclick) => element("button.link", { type: "button", onclick }, label);
  const note = (words) => words && element("p.note", {}, words);

  function swatch(colour) {
    const made = element("i.swatch");
    made.style.background = colour;
    return made;
  }

  /** `options` are pairs of a value and its label. */
  function select(id, label, options, value, choose) {
    const choices = options.map(([own, words]) => element("option", { value: own, selected: own === value }, words));
    return element("select", { id, ariaLabel: label, onchange: (event) => choose(event.target.value) }, choices);
  }

  /** `body` is a chart or a table. Its `sheet()` gives the rows to download. */
  function card(id, title, body, { unit, tools, notes = [], isHalf } = {}) {
    const save = body.sheet && button("↓ CSV", () => download(id, body.sheet()), { title: say("download") });
    const heading = element("h2", {}, title, unit && element("small", {}, unit));
    const head = element("div.head", {}, heading, element("div.tools", {}, tools, save));
    return element(isHalf ? "section.card.half" : "section.card", { id }, head, body, notes.map(note));
  }

  function tiles(list) {
    const tile = ({ id, label, value, detail, onclick }) => {
      const figure = element("b", {}, onclick ? link(value, onclick) : value);
      return element("div.tile", { id }, element("dt", {}, label), element("dd", {}, figure, element("small", {}, detail)));
    };
    return element("dl.tiles", {}, list.filter(Boolean).map(tile));
  }

  function cell(column, row) {
    const value = column.value(row);
    const shown = column.shown ? column.shown(value) : "decimals" in column ? text.number(value, column.decimals) : (value ?? "");
    const content = column.onclick && isKnown(value) ? link(shown, () => column.onclick(row)) : shown;
    const kind = "decimals" in column ? "td.number" : column.isProse ? "td.prose" : "td";
    return element(kind, {}, column.colour && swatch(column.colour(row)), content);
  }

  function ordered(rows, column, direction) {
    const compare = (one, other) => (typeof one === "string" ? text.compare(one, other) : one - other);
    const known = rows.filter((row) => isKnown(column.value(row)));
    known.sort((one, other) => direction * compare(column.value(one), column.value(other)));
    return [...known, ...rows.filter((row) => !isKnown(column.value(row)))];
  }

  /** A column has a `title` and a `value(row)`; and `decimals` if it is a number, or `shown(value)` if it is a date.
   * One that `isOptional` is left out when it is empty. */
  function table(allColumns, givenRows, { isMarked, shownRows = SHOWN_ROWS } = {}) {
    const columns = allColumns.filter((one) => one && (!one.isOptional || givenRows.some((row) => isKnown(one.value(row)))));
    const made = element("div");
    let [rows, sortedBy, direction, most] = [givenRows, null, 1, shownRows];

    function sort(column) {
      direction = sortedBy === column ? -direction : "decimals" in column ? -1 : 1;
      [sortedBy, rows] = [column, ordered(givenRows, column, direction)];
      draw();
    }

    function heading(column) {
      const ariaSort = column === sortedBy ? (direction > 0 ? "ascending" : "descending") : null;
      return element("decimals" in column ? "th.number" : "th", { ariaSort }, link(column.title, () => sort(column)));
    }

    function draw() {
      const line = (row) => element(isMarked?.(row) ? "tr.marked" : "tr", {}, columns.map((column) => cell(column, row)));
      const head = element("thead", {}, element("tr", {}, columns.map(heading)));
      made.replaceChildren(element("div.scroll", {}, element("table", {}, head, element("tbody", {}, rows.slice(0, most).map(line)))));
      if (rows.length > most) made.append(element("div.more", {}, link(say("showAll", rows.length), () => draw((most = Infinity)))));
    }

    const saved = (column, row) => (column.shown && !("decimals" in column) ? { ours: column.shown(column.value(row)) } : column.value(row));
    made.sheet = () => [columns.map((column) => column.title), ...rows.map((row) => columns.map((column) => saved(column, row)))];
    draw();
    return made;
  }

  const spans = (runs) => text.some(runs.map(clock.span), 3);

  /** Of the tables that are stale or failed within a range. */
  function alerts(tables, range, alsoUsed = []) {
    const used = [...grouped([...tables.map((table) => [table, range]), ...alsoUsed], ([table]) => table)];
    const widest = (own) => ({ first: Math.min(...own.map(([, one]) => one.first)), end: Math.max(...own.map(([, one]) => one.end)) });
    const ranges = new Map(used.map(([table, own]) => [table, widest(own)]));
    return [["failed", say("failed")], ["stale", say("stale")]].map(([status, words]) => {
      const runs = (table) => store.runs(table, status, ranges.get(table));
      const own = [...ranges.keys()].filter((table) => runs(table).length);
      const byDates = grouped(own, (table) => spans(runs(table)));
      const detail = [...byDates].map(([dates, names]) => `${names.join(", ")} (${dates})`).join("; ");
      return own.length > 0 && element("p.alert", { role: "alert" }, element("strong", {}, `${words}: `), detail);
    });
  }

  /** Says which of some tables lack days of a range. */
  function gaps(tables, range) {
    const days = range.end - range.first;
    const byCount = grouped(tables, (table) => store.storedDays(table, range));
    byCount.delete(days);
    return [...byCount].map(([count, own]) => element("p.alert.gap", { role: "status" }, say("partlyStored", own.join(", "), count, days)));
  }

  return { button, link, note, swatch, select, card, tiles, table, spans, alerts, gaps, empty: (...children) => element("p.empty", {}, children) };
})();
