// The page's words, and figures as its language writes them.
"use strict";

const catalogue = JSON.parse(document.getElementById("catalogue").textContent);
const isSpanish = catalogue.language === "es";
const isKnown = (value) => value !== null && value !== undefined && !Number.isNaN(value);

/** One of words.py's texts, with its fields filled. */
function say(key, ...fields) {
  if (!Object.hasOwn(catalogue.words, key)) throw new Error(`words.py has no ${key}`);
  return catalogue.words[key].replace(/\{(\d+)(![tn])?\}/g, (_, number) => fields[number]);
}

/** One of the tables' fixed words, such as `forced`. */
const term = (value) => (Object.hasOwn(catalogue.words, `term_${value}`) ? catalogue.words[`term_${value}`] : value);

const text = (() => {
  const formats = new Map();
  const local = (digits) => (isSpanish ? digits.replace(/[.,]/g, (mark) => (mark === "." ? "," : ".")) : digits);

  /** A missing value is a dash, never a zero. */
  function number(value, decimals = 2) {
    if (!isKnown(value)) return "–";
    if (!formats.has(decimals)) {
      formats.set(decimals, new Intl.NumberFormat("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals }));
    }
    return local(formats.get(decimals).format(value).replace(/^-(?=[0.]+$)/, ""));
  }

  /** With the digits of `hydromarket explain`: enough for a formula to be checked by hand. */
  const figure = (value) => (isKnown(value) ? local(String(Number(value.toPrecision(Math.abs(value) >= 1e4 ? 10 : 6)))) : "–");

  function some(items, most = 6) {
    const shown = items.slice(0, most).join(", ");
    return items.length > most ? say("andMore", shown, items.length - most) : shown;
  }

  return {
    number,
    figure,
    some,
    capital: (words) => words.charAt(0).toUpperCase() + words.slice(1),
    /** Plotly reads tags, entities and %{…} in a label. */
    plotted: (name) => String(name).replace(/[&<>%$]/g, (mark) => `&#${mark.charCodeAt(0)};`),
    compare: new Intl.Collator(catalogue.language, { numeric: true }).compare,
    money: catalogue.currency ?? "",
    price: catalogue.currency ? `${catalogue.currency}/MWh` : say("perMwh"),
  };
})();

/** Of the values that are known. With none, all but the count are NaN. */
function summary(values) {
  const found = { count: 0, sum: NaN, min: NaN, max: NaN, minAt: -1, maxAt: -1 };
  values.forEach((value, at) => {
    if (!isKnown(value)) return;
    found.sum = found.count++ ? found.sum + value : value;
    if (!(value >= found.min)) Object.assign(found, { min: value, minAt: at });
    if (!(value <= found.max)) Object.assign(found, { max: value, maxAt: at });
  });
  return { ...found, mean: found.sum / found.count };
}

const distinct = (values) => [...new Set(values)];
const total = (rows, pick) => rows.reduce((sum, row) => sum + pick(row), 0);

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
