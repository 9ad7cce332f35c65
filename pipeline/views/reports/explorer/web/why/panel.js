// The panel that explains a figure. It says only what the stored rows show, and gives the command that says the rest.
"use strict";

const why = (() => {
  const dialog = document.getElementById("why");
  /** By subject: a function of when and whom, which gives an explanation, or null if no such figure is stored. */
  const subjects = new Map();
  const close = () => state.set({ why: null });
  dialog.addEventListener("cancel", close);
  dialog.addEventListener("click", (event) => event.target === dialog && close());

  /** Double quotes keep an ordinary name whole in every shell. Any other needs each shell's own way. */
  function commands(subject, when, name) {
    const line = (quoted) => ["hydromarket explain .", subject, ...(name?.startsWith("-") ? ["--"] : []), `"${when}"`, quoted].filter(Boolean).join(" ");
    if (/^[\p{L}\p{N} ._/+#()-]*$/u.test(name ?? "")) return element("code", {}, line(name && `"${name}"`));
    return [
      parts.note("Linux, macOS"),
      element("code", {}, line(`'${name.replaceAll("'", "'\\''")}'`)),
      parts.note("Windows PowerShell"),
      element("code", {}, line(`'${name.replace(/['\u2018-\u201b]/g, "$&$&")}'`)),
    ];
  }

  function sections({ value, unit, tables, range, clause, formula, causes, table, tableTitle, assumptions, command }, used) {
    const section = (id, title, lines = []) => {
      const own = distinct(lines.flat(Infinity).filter(Boolean));
      return own.length > 0 && element("section", { id }, element("h3", {}, title), own.map((line) => element("p", {}, line)));
    };
    return [
      element("p.value", {}, text.number(value), " ", element("small", {}, unit)),
      parts.alerts(tables, range, used),
      section("clause", say("clause"), [clause]),
      section("formula", say("formula"), formula),
      section("causes", say("causes"), causes),
      table && element("section", { id: "candidates" }, element("h3", {}, tableTitle), table),
      section("assumptions", say("assumptions"), assumptions),
      element("section", { id: "command" }, element("h3", {}, say("inputRows")), element("p", {}, say("runCommand")), commands(...command)),
    ];
  }

  function failure(error) {
    if (!(error instanceof store.MissingFile)) console.error(error);
    return element("p.alert", { role: "alert" }, error instanceof store.MissingFile ? say("missingFile") : say("cannotShow", error.message));
  }

  async function show(isOutdated) {
    const [subject, when, name] = state.all("why");
    if (!subjects.has(subject)) return dialog.close();
    let [title, body] = ["", parts.empty(say("noSuchFigure"))];
    try {
      const [found, used] = await store.watched(() => subjects.get(subject)(when, name ?? null));
      if (found) [title, body] = [found.title, sections(found, used)];
    } catch (error) {
      body = failure(error);
    }
    if (isOutdated()) return;
    const head = element("div.head", {}, element("h2", { id: "why-title" }, title), controls.arrow("close", "✕", say("close"), close));
    dialog.replaceChildren(element("div", {}, head, body));
    if (!dialog.open) dialog.showModal();
    dialog.scrollTop = 0;
  }

  return {
    subjects, show, failure,
    price: (time, node) => state.set({ why: ["price", clock.isoTime(time), ...(node === null ? [] : [node])] }),
    /** `when` is a month, a day or an hour, in ISO form. */
    pay: (when, id) => state.set({ why: ["pay", when, id] }),
    /** An hour as `hydromarket explain` takes it. */
    typed: (time) => clock.isoTime(time).replace("T", " ").slice(0, clock.isRepeated(time) ? undefined : 16),
    agree: (one, other) => Math.abs(one - other) <= 1e-6 * Math.max(1, Math.abs(other)),
  };
})();
