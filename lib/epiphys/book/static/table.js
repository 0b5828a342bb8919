// What a chart draws, as CSV. `epiphys export` makes the same table, in plotted.py.
window.epiTable = (() => {
  const USE = /(?:(time|utc)Format\()?datum\[("(?:[^"\\]|\\.)*")\]/g;
  const KINDS = { symbol: "points", rect: "boxes", rule: "rules" };
  const nested = (tree, key) => [tree, ...(tree[key] ?? []).flatMap((branch) => nested(branch, key))];
  const isMissing = (value) => value == null || (typeof value === "number" && !Number.isFinite(value));

  // The fields that place a mark, each under the title of its axis.
  function alongAxes(channels, titles, described) {
    const fields = new Map();
    for (const axis of "xy") {
      const rules = ["", "c", "2"].map((end) => [channels[axis + end]].flat().at(-1));
      let ends = new Map(rules.filter((rule) => typeof rule?.field === "string").map((rule) => [rule.field.replace(/\\(.)/g, "$1"), rule.scale]));
      for (const [field, scale] of ends) {
        const piece = field.replace(/_end$/, "");
        if (described.has(piece) && ends.has(`${piece}_start`)) ends = new Map([[piece, scale]]);
      }
      [...ends].forEach(([field, scale], i) => {
        const title = (titles.get(scale) || field) + (ends.size > 1 ? [" (from)", " (to)"][i] : "");
        fields.set(fields.has(title) ? `${title}_` : title, field);
      });
    }
    return fields;
  }

  function layers(view, compiled) {
    const marks = nested(compiled, "marks");
    const axes = marks.flatMap((group) => group.axes ?? []).filter((axis) => typeof axis.title === "string");
    const titles = new Map(axes.map((axis) => [axis.scale, axis.title]));
    const scene = nested(view.scenegraph().root, "items");
    const drawn = new Map();
    for (const mark of marks) {
      const channels = mark.encode?.update ?? {};
      if ([undefined, "group", "image"].includes(mark.type) || channels.opacity?.value === 0) continue;
      const clocks = new Map([...(channels.description?.signal ?? "").matchAll(USE)].map(([, clock, field]) => [JSON.parse(field), clock]));
      const fields = alongAxes(channels, titles, clocks);
      const placing = [...fields.values()];
      const facets = marks.filter((group) => nested(group, "marks").includes(mark)).flatMap((group) => group.from?.facet?.groupby ?? []);
      for (const field of new Set([...clocks.keys(), ...facets])) {
        if (!placing.includes(field)) fields.set(fields.has(field) ? `${field}_` : field, field);
      }
      const value = (datum, field) => {
        if (isMissing(datum[field])) return "";
        const clock = clocks.get(field);
        return clock ? view.locale()[`${clock}Format`]("%Y-%m-%dT%H:%M:%S")(datum[field]) : datum[field];
      };
      const rows = scene
        .flatMap((each) => (each.name === mark.name ? each.items : []))
        .filter(({ datum }) => !placing.some((field) => isMissing(datum[field])))
        .map(({ datum }) => [...fields].map(([column, field]) => [column, value(datum, field)]));
      const content = JSON.stringify(rows);
      if (!fields.size || !rows.length || drawn.has(content)) continue;
      const last = placing.at(-1) ?? "y";
      const about = ["x", "y", "y2", "value"].includes(last) ? "" : ` (${last})`;
      drawn.set(content, { rows, label: `${drawn.size + 1}: ${KINDS[mark.type] ?? mark.type}${about}` });
    }
    return [...drawn.values()];
  }

  function cell(value = "") {
    if (typeof value === "number") return value;
    // A spreadsheet would run text that looks like a formula.
    const text = String(value).replace(/^(?=\s*[=+\-@])/, "'").replace(/T00:00:00$/, "");
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  return (view, compiled, parameters = []) => {
    const chosen = parameters
      .filter(({ bind, select }) => bind?.input && !select)
      .map(({ name, bind }) => [`${(bind.name ?? name).trim()} (set)`, bind.labels?.[bind.options.indexOf(view.signal(name))] ?? view.signal(name)]);
    const rows = layers(view, compiled).flatMap(({ rows: own, label }, _, all) =>
      own.map((row) => new Map([...(all.length > 1 ? [["figure_layer", label]] : []), ...row, ...chosen])),
    );
    const columns = [...new Set(rows.flatMap((row) => [...row.keys()]))];
    columns.sort((a, b) => a.endsWith(" (set)") - b.endsWith(" (set)"));
    return [columns, ...rows.map((row) => columns.map((name) => row.get(name)))].map((row) => `${row.map((value) => cell(value))}\n`).join("");
  };
})();
