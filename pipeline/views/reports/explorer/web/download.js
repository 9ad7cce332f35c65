// What is shown, as CSV. On the Spanish page it has the semicolons and decimal commas that a Spanish Excel expects.
"use strict";

const download = (() => {
  const separator = isSpanish ? ";" : ",";
  const wouldConvert = new RegExp(`^(?:${catalogue.wouldConvert})$`, "is");

  /** No digit is rounded away. A name that a spreadsheet would run, or turn into a number, gets an apostrophe. */
  function cell(value) {
    if (!isKnown(value)) return "";
    if (typeof value === "number") return isSpanish ? String(value).replace(".", ",") : String(value);
    const words = value.ours ?? (wouldConvert.test(value.replace(/^'+/, "")) ? `'${value}` : value);
    return /[",;\r\n]/.test(words) ? `"${words.replaceAll('"', '""')}"` : words;
  }

  /** `name` is ours, never the user's. A cell `{ours: text}`, such as a date, is written as it is. */
  return (name, rows) => {
    const content = `\ufeff${rows.map((row) => row.map(cell).join(separator)).join("\r\n")}\r\n`;
    const href = URL.createObjectURL(new Blob([content], { type: "text/csv;charset=utf-8" }));
    Object.assign(document.createElement("a"), { href, download: `${name}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  };
})();
