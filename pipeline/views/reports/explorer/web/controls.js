// The dates and the filters above a view.
"use strict";

const controls = (() => {
  const sorted = (options) => options.sort(([, one], [, other]) => text.compare(one, other));
  const FILTERS = {
    area: { label: say("area"), options: sorted(system.areas.map((area) => [area, area])) },
    node: { label: say("node"), options: sorted(catalogue.nodes.map(({ name }) => [name, name])) },
    plant: { label: say("plant"), options: sorted(system.plants.map(({ id, name }) => [id, name])) },
    fuel: { label: say("fuel"), options: sorted(distinct(system.plants.flatMap(system.fuelsOf)).map((key) => [key, system.fuelName(key)])) },
  };

  /** A browser writes its own date box in its own language, in which 07/01 may be July. So it only lends its calendar. */
  function dateInput(id, ariaLabel, day, choose) {
    const typed = element("input", { type: "text", id, ariaLabel, value: clock.day(day), autocomplete: "off" });
    const calendar = element("input", { type: "date", ariaLabel: say("calendar"), value: clock.isoDay(day), tabIndex: -1, onclick: () => calendar.showPicker?.() });
    function read(words) {
      const chosen = clock.parseDay(words);
      typed.setCustomValidity(isKnown(chosen) ? "" : say("badDate", clock.day(day)));
      if (typed.reportValidity()) choose(chosen);
    }
    const dayFirst = (_, number, month, year) => `${year}-${month.padStart(2, "0")}-${number.padStart(2, "0")}`;
    typed.onchange = () => read(isSpanish ? typed.value.trim().replace(/^(\d\d?)[/.-](\d\d?)[/.-](\d{4})$/, dayFirst) : typed.value.trim());
    calendar.onchange = () => calendar.value && read(calendar.value);
    return element("span.date", {}, typed, calendar);
  }

  const arrow = (id, mark, title, onclick) => parts.button(mark, onclick, { id, title, ariaLabel: title });

  function dates({ first, end }, extent) {
    const moved = (days) => () => state.setRange({ first: first + days, end: end + days });
    const presets = [[say("day"), 1], [say("week"), 7], [say("month"), 31], [say("year"), 365], [say("all"), Infinity]].map(([label, days]) => {
      const until = days === Infinity || end <= extent.first ? extent.end : Math.min(end, extent.end);
      const own = { first: Math.max(until - days, extent.first), end: until };
      const isChosen = own.first === first && own.end === end && (days === Infinity ? ![1, 7, 31, 365].includes(end - first) : days === end - first);
      return parts.button(label, () => state.setRange(own), { id: `last-${days}`, ariaPressed: String(isChosen) });
    });
    return [
      element("div.group", {},
        arrow("earlier", "‹", say("earlier"), moved(first - end)),
        dateInput("from", say("from"), first, (day) => state.setRange({ first: day, end: Math.max(end, day + 1) })),
        dateInput("to", say("to"), end - 1, (day) => state.setRange({ first: Math.min(first, day), end: day + 1 })),
        arrow("later", "›", say("later"), moved(end - first)),
      ),
      element("div.group.presets", {}, presets),
    ];
  }

  function filters(keys) {
    const adder = (key) => {
      const [{ label, options }, chosen] = [FILTERS[key], state.all(key)];
      const left = options.filter(([value]) => !chosen.includes(value));
      return options.length > 1 && parts.select(`filter-${key}`, label, [["", label], ...left], "", (value) => state.set({ [key]: [...chosen, value] }));
    };
    const chips = keys.flatMap((key) =>
      state.all(key).map((value) => {
        const name = FILTERS[key].options.find(([own]) => own === value)?.[1] ?? value;
        const onclick = () => state.set({ [key]: state.all(key).filter((other) => other !== value) });
        return element("button.chip", { type: "button", title: say("removeFilter"), onclick }, `${FILTERS[key].label}: ${name} ×`);
      }),
    );
    const clear = parts.link(say("clearFilters"), () => state.set(Object.fromEntries(keys.map((key) => [key, null]))));
    return [element("div.group.filters", {}, keys.map(adder)), chips.length > 0 && element("div.chips", {}, chips, clear)];
  }

  return { dates, filters, dateInput, arrow, ALL: Object.keys(FILTERS), plants: FILTERS.plant.options };
})();
