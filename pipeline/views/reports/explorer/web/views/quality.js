// The failed checks of a range, each with a link to its file and the row at fault.
"use strict";

const quality = (() => {
  const SHOWN_LINES = 4;

  /** A partition that is stored whole bears on every date. */
  const findings = async (range) => (await store.load("findings", range)).rows().filter((row) => row.first < range.end && row.end > range.first);

  function line([first, ...repeats]) {
    const place = first.place && JSON.parse(first.place);
    const cells = ([number, texts]) => element("tr", {}, element("th", {}, String(number)), texts.map((words) => element("td", {}, words)));
    const dates = first.end < store.everything.end && text.some(distinct([first, ...repeats].map(clock.span)), 2);
    return [
      element("p", {}, first.line_of_detail_shown, " ", place && element("a", { href: place.href }, say("openFile", place.file)), dates && element("small.note", {}, ` (${dates})`)),
      place?.rows.length > 0 && element("div.scroll", {}, element("table.cells", {}, place.rows.map(cells))),
    ];
  }

  function check(rows) {
    const [{ table, check: name, severity }, lines] = [rows[0], [...grouped(rows, (row) => row.line_of_detail).values()]];
    const badge = element(`span.badge.${severity === "block" ? "block" : "warn"}`, {}, term(severity));
    const more = element("div.more", {}, parts.link(say("showAll", lines.length), () => more.replaceWith(element("div", {}, lines.slice(SHOWN_LINES).map(line)))));
    return element("div.finding", {}, element("h3", {}, badge, table, element("small", {}, name)), lines.slice(0, SHOWN_LINES).map(line), lines.length > SHOWN_LINES && more);
  }

  function outdated(range) {
    const rows = ["failed", "stale"].flatMap((status) =>
      Object.keys(catalogue.days).map((table) => ({ table, status, runs: store.runs(table, status, range), isWhole: !store.extent([table]) && store.storedDays(table, range) })).filter(({ runs }) => runs.length));
    const table = parts.table([
      { title: say("table"), value: (row) => row.table },
      { title: say("status"), value: (row) => term(row.status) },
      { title: say("days"), value: (row) => (row.isWhole ? say("all") : parts.spans(row.runs)) },
    ], rows, { shownRows: 8 });
    return { count: distinct(rows.map((row) => row.table)).length, card: rows.length > 0 && parts.card("outdated", say("outdated"), table, { notes: [say("refresh")] }) };
  }

  async function render(range) {
    const rows = (await findings(range)).sort((one, other) => other.first - one.first);
    const checks = [...grouped(rows, (row) => `${row.severity} ${row.table} ${row.check}`)].sort(([one], [other]) => text.compare(one, other)).map(([, own]) => own);
    const isOfFiles = (own) => own.some((row) => row.place);
    const list = (id, title, own) => {
      const body = element("div", {}, own.map(check));
      body.sheet = () => [[say("table"), say("check"), say("status"), say("notes")], ...own.flat().map((row) => [row.table, row.check, term(row.severity), row.line_of_detail_shown])];
      return own.length > 0 && parts.card(id, title, body);
    };
    const [stale, count] = [outdated(range), (severity) => String(checks.filter(([row]) => row.severity === severity).length)];
    return [
      parts.tiles([
        { id: "blocking", label: say("blocking"), value: count("block") },
        { id: "warning", label: say("warning"), value: count("warn") },
        { id: "outdated-tables", label: say("outdated"), value: String(stale.count) },
      ]),
      list("input-checks", say("inInputs"), checks.filter(isOfFiles)),
      stale.card,
      list("result-checks", say("inResults"), checks.filter((own) => !isOfFiles(own))),
      !checks.length && parts.empty(say("allPassed")),
      element("p.note", {}, element("a", { href: catalogue.qualityPage }, say("qualityPage"))),
    ];
  }

  views.set("quality", { title: say("quality"), needs: [], reads: [], filters: [], render });

  /** What was flagged when some tables were made. */
  const warnings = async (tables, range) =>
    (await findings(range)).filter((row) => tables.includes(row.table) && row.severity === "warn")
      .map((row) => (range.end - range.first > 1 && row.end - row.first === 1 ? `${clock.day(row.first)}: ` : "") + row.line_of_detail_shown);
  return { warnings };
})();
