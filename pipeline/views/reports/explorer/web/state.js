// What the reader has chosen. It lives in the address, so that it can be bookmarked and the browser's Back undoes it.
"use strict";

const state = (() => {
  const current = () => new URLSearchParams(location.hash.slice(1));

  /** `changes` has a text, a list or null for each key. */
  function address(changes) {
    const chosen = current();
    for (const [key, values] of Object.entries(changes)) {
      chosen.delete(key);
      for (const value of [values ?? []].flat()) chosen.append(key, value);
    }
    return `#${chosen}`;
  }

  function set(changes) {
    const next = address(changes);
    if (next === (location.hash || "#")) return;
    document.querySelector("main").ariaBusy = "true";
    location.hash = next;
  }

  /** The dates that the address names, or null. */
  function range() {
    const [first, last] = ["from", "to"].map((key) => clock.parseDay(current().get(key)));
    return first <= last ? { first, end: last + 1 } : null;
  }

  return {
    address, set, range,
    get: (key) => current().get(key),
    all: (key) => current().getAll(key),
    setRange: ({ first, end }) => set({ from: clock.isoDay(first), to: clock.isoDay(end - 1), at: null, month: null }),
  };
})();

/** By name. Each file of views/ adds one, in the order of the tabs. */
const views = new Map();
