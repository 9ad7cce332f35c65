// The stored results. Each file is loaded when it is first needed; encoding.py says what it holds.
"use strict";

const store = (() => {
  const NO_INTEGER = -(2 ** 31);
  const ALWAYS = 1e6;
  const KEPT_FILES = 600;
  const files = new Map();
  const received = new Map();
  const watchers = new Set();

  class MissingFile extends Error {}

  /** The rows of some files. */
  class Frame {
    constructor(chunks) {
      this.chunks = chunks;
    }

    /** Calls `visit` with the named values of each row. An empty cell is null. */
    each(names, visit) {
      for (const { length, columns } of this.chunks) {
        const cells = names.map((name) => columns.get(name) ?? (() => null));
        const values = [];
        for (let row = 0; row < length; row++) {
          for (let at = 0; at < cells.length; at++) values[at] = cells[at](row);
          visit(...values);
        }
      }
    }

    /** Those whose columns equal `where`'s. A column of our own words comes with `<name>_shown`, in the page's language. */
    rows(where = {}) {
      const found = [];
      for (const { length, columns } of this.chunks) {
        const tests = Object.entries(where).map(([name, value]) => (row) => columns.get(name)?.(row) === value);
        for (let row = 0; row < length; row++) {
          if (tests.every((test) => test(row))) found.push(Object.fromEntries([...columns].map(([name, cell]) => [name, cell(row)])));
        }
      }
      return found;
    }
  }

  async function decoded({ length, descriptions, data }) {
    const characters = atob(data);
    const packed = new Uint8Array(characters.length);
    for (let at = 0; at < packed.length; at++) packed[at] = characters.charCodeAt(at);
    const buffer = await new Response(new Response(packed).body.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
    const columns = new Map();
    let offset = 0;
    for (const { name, bytes, words, shown } of descriptions) {
      const values = new (bytes === 8 ? Float64Array : Int32Array)(buffer.slice(offset, (offset += bytes * length)));
      if (words) columns.set(name, (row) => words[values[row]] ?? null);
      else if (bytes === 8) columns.set(name, (row) => (Number.isNaN(values[row]) ? null : values[row]));
      else columns.set(name, (row) => (values[row] === NO_INTEGER ? null : values[row]));
      if (shown) columns.set(`${name}_shown`, (row) => shown[catalogue.language][values[row]] ?? null);
    }
    return { length, columns };
  }

  async function fetched(name) {
    const script = Object.assign(document.createElement("script"), { src: `explorer/data/${name}` });
    await new Promise((resolve) => document.head.append(Object.assign(script, { onload: resolve, onerror: resolve })));
    script.remove();
    const content = received.get(name);
    received.delete(name);
    if (content) return decoded(content);
    files.delete(name);
    throw new MissingFile(name);
  }

  function file(name) {
    const chunk = files.get(name) ?? fetched(name);
    files.delete(name); // so that the map runs from the least to the most recently used
    files.set(name, chunk);
    if (files.size > KEPT_FILES) files.delete(files.keys().next().value);
    return chunk;
  }

  /** As in layout.py. */
  const bucket = (name, count) => [...name].reduce((state, one) => (state * 257 + one.codePointAt(0)) % 65521, 0) % count;

  /** The files that hold a range, and `names` if given. They may hold other dates and names too. */
  async function load(table, range, { names, isDaily } = {}) {
    const blocks = catalogue.blocks[table].filter(([first, end]) => first < range.end && end > range.first);
    const wanted = blocks.flatMap(([, , stem, count]) => {
      const buckets = names ? distinct(names.map((name) => bucket(name, count))) : [...Array(count).keys()];
      return (isDaily && buckets.length ? ["daily"] : buckets).map((ending) => `${stem}-${ending}.js`);
    });
    if (wanted.length) for (const used of watchers) used.push([table, range]);
    return new Frame(await Promise.all(wanted.map(file)));
  }

  /** What `work` gives, and each table and range that was loaded for it: all that can make it out of date. */
  async function watched(work) {
    const used = [];
    watchers.add(used);
    try {
      return [await work(), used];
    } finally {
      watchers.delete(used);
    }
  }

  const everything = { first: -ALWAYS, end: ALWAYS };

  /** The runs of days, within a range, in which a table is `stored`, `stale`, `failed` and so on. */
  function runs(table, state, range = everything) {
    return (catalogue.days[table]?.[state] ?? [])
      .map(([first, end]) => ({ first: Math.max(first, range.first), end: Math.min(end, range.end) }))
      .filter(({ first, end }) => first < end);
  }

  /** From the first to the last day that any of some tables has, history aside. Null if they have none. */
  function extent(tables) {
    const own = tables.flatMap((table) => runs(table, "stored")).filter(({ end }) => end > catalogue.start && end < ALWAYS);
    if (!own.length) return null;
    return { first: Math.max(Math.min(...own.map((run) => run.first)), catalogue.start), end: Math.max(...own.map((run) => run.end)) };
  }

  return {
    MissingFile, load, watched, runs, extent, everything,
    receive: (name, length, descriptions, data) => received.set(name, { length, descriptions, data }),
    storedDays: (table, range) => total(runs(table, "stored", range), ({ first, end }) => end - first),
    /** The rows of one hour. */
    at: async (table, time, names) => (await load(table, clock.oneDay(clock.dayOf(time)), { names })).rows({ time }),
  };
})();
