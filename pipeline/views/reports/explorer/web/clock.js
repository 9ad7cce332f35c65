// The project's clock. The browser's own zone is never asked.
// A time is minutes since 1970 in UTC, and a day is days since 1970. A range has a first day and an end, which is left out.
"use strict";

const clock = (() => {
  const DAY = 1440;
  const aheads = distinct(catalogue.offsets.map(([, ahead]) => ahead));
  const stamp = (minutes) => new Date(minutes * 60000).toISOString();
  const ahead = (time) => (catalogue.offsets.findLast(([from]) => from <= time) ?? catalogue.offsets[0])[1];
  const local = (time) => time + ahead(time);
  const dayOf = (time) => Math.floor(local(time) / DAY);
  const startOf = (day) => Math.min(...aheads.map((one) => day * DAY - one).filter((time) => dayOf(time) >= day));
  const isRepeated = (time) => local(time) === local(time - 60) || local(time) === local(time + 60);
  const isoDay = (day) => stamp(day * DAY).slice(0, 10);
  const day = (number) => (isSpanish ? isoDay(number).split("-").reverse().join("/") : isoDay(number));
  const face = (time) => stamp(local(time)).slice(11, 16);
  const offset = (time) => (ahead(time) < 0 ? "-" : "+") + stamp(Math.abs(ahead(time))).slice(11, 16);
  const hour = (time) => face(time) + (isRepeated(time) ? ` (UTC${offset(time)})` : "");

  function hours({ first, end }) {
    const start = startOf(first);
    return Array.from({ length: Math.ceil((startOf(end) - start) / 60) }, (_, number) => start + 60 * number);
  }

  function monthOf(number) {
    const date = new Date(number * DAY * 60000);
    const first = (later) => Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + later) / DAY / 60000;
    return { first: first(0), end: first(1) };
  }

  function month(number) {
    const [year, ordinal] = isoDay(number).split("-");
    return `${catalogue.calendar.months[ordinal - 1]}${isSpanish ? " de" : ""} ${year}`;
  }

  const days = ({ first, end }) => Array.from({ length: end - first }, (_, number) => first + number);

  return {
    DAY, local, dayOf, startOf, isRepeated, hours, days, monthOf, isoDay, day, face, hour, offset, month,
    time: (time) => `${day(dayOf(time))} ${hour(time)}`,
    isoTime: (time) => `${isoDay(dayOf(time))}T${face(time)}${offset(time)}`,
    span: ({ first, end }) => (end - first > 1 ? `${day(first)} – ${day(end - 1)}` : day(first)),
    oneDay: (number) => ({ first: number, end: number + 1 }),
    /** Local minutes, as Plotly takes and gives them. */
    plotted: (minutes) => stamp(minutes).slice(0, 19).replace("T", " "),
    unplotted: (words) => Date.parse(`${words.replace(" ", "T")}${"0000-01-01T00:00".slice(words.length)}Z`) / 60000,
    /** These two give NaN for anything else. */
    parseDay(words) {
      const number = /^(19|2[01])\d\d-\d\d-\d\d$/.test(words) ? Date.parse(words) / DAY / 60000 : NaN;
      return isKnown(number) && isoDay(number) === words ? number : NaN;
    },
    parseTime: (words) => (/^(19|2[01])\d\d-\d\d-\d\dT\d\d:\d\d[+-]\d\d:\d\d$/.test(words) ? Date.parse(words) / 60000 : NaN),
  };
})();
