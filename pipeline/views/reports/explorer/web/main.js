// Shows what the address asks for.
//
// A view has a `title`; the tables that it `needs`, any of which will do; the others that it `reads`; its `filters`;
// and `render(range)`, which gives its parts. It opens on its last `days`, or on all that is stored. It may have
// `controls(range)` of its own. It `isPointless` where the system lacks what it shows, such as a network.
"use strict";

(() => {
  const [main, tabs, bar, body] = ["main", "#tabs", "#controls", "#view"].map((selector) => document.querySelector(selector));
  const isAvailable = (view) => !view.isPointless && (!view.needs.length || store.extent(view.needs));
  const available = [...views.values()].filter(isAvailable);
  const home = available.find((view) => store.extent(view.needs.slice(0, 1))) ?? available[0];
  let [turn, shown] = [0, null];

  function showTabs(chosen) {
    const tab = ([name, view]) =>
      element(isAvailable(view) ? "a" : "a.unavailable", { href: state.address({ view: name, why: null }), ariaCurrent: view === chosen ? "page" : null }, view.title);
    tabs.replaceChildren(...[...views].map(tab));
    for (const link of document.querySelectorAll("a.translation")) link.hash = location.hash;
  }

  /** A slip in a year's digits must not ask for a century of hours. */
  function trimmed(range, whole) {
    if (!range || range.end <= whole.first || range.first >= whole.end) return range;
    return { first: range.first < whole.first - 366 ? whole.first : range.first, end: range.end > whole.end + 366 ? whole.end : range.end };
  }

  async function content(view) {
    const extent = store.extent(view.needs.length ? view.needs : Object.keys(catalogue.days));
    if (!extent && view.needs.length) {
      const failed = store.runs(view.needs[0], "failed");
      return [[], [failed.length > 0 && parts.alerts(view.needs, store.everything), parts.empty(say("notStored", view.needs[0], view.needs[0]))]];
    }
    const whole = extent ?? clock.oneDay(catalogue.start);
    const latest = store.extent(view.needs.filter((table) => store.extent([table])).slice(0, 1)) ?? whole;
    const chosen = trimmed(state.range(), whole) ?? { first: Math.max(latest.end - (view.days ?? Infinity), latest.first), end: latest.end };
    const { range = chosen, own, dates = controls.dates(chosen, whole) } = (await view.controls?.(chosen)) ?? {};
    const top = [own, dates, view.filters.length > 0 && controls.filters(view.filters)];
    const tables = [...view.needs, ...view.reads];
    if (view.needs.length && !view.needs.some((table) => store.storedDays(table, range))) {
      const showStored = parts.button(say("showStored"), () => state.set({ from: null, to: null, at: null }));
      return [top, [parts.alerts(tables, range), parts.empty(say("nothingInRange", clock.span(whole)), showStored)]];
    }
    const [cards, used] = await store.watched(() => view.render(range));
    return [top, [parts.alerts(tables, range, used), cards]];
  }

  async function showView(view, isOutdated) {
    const [top, cards] = await content(view).catch((error) => [[], [why.failure(error)]]);
    if (isOutdated()) return false;
    const focused = document.activeElement.id;
    charts.clear(body);
    for (const [parent, children] of [[bar, top], [body, cards]]) parent.replaceChildren(...children.flat(Infinity).filter(Boolean));
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    await charts.drawAll(body);
    return true;
  }

  async function show() {
    const own = ++turn;
    const isOutdated = () => own !== turn;
    const view = views.get(state.get("view")) ?? home;
    const wanted = state.address({ why: null });
    main.ariaBusy = "true";
    showTabs(view);
    if (wanted !== shown) {
      shown = null;
      if ((await showView(view, isOutdated)) && !isOutdated()) shown = wanted;
    }
    if (!isOutdated()) await why.show(isOutdated);
    if (!isOutdated()) main.ariaBusy = "false";
  }

  addEventListener("hashchange", show);
  show();
})();
