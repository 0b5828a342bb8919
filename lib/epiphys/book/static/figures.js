// Draws each figure once it is visible, and again if the theme or its width changes.
(() => {
  const INK = /#222222/g;
  const LIGHT_INK = "#e3e6ea";
  const figures = new Map();

  const isDark = () => document.documentElement.dataset.theme === "dark";

  // Vega's legends do not wrap, so each gets a signal that holds the columns that fit.
  function addLegendSignals(vegaSpec) {
    (vegaSpec.legends ?? []).forEach((legend, i) => {
      (vegaSpec.signals ??= []).push({ name: `legendColumns${i}`, value: 1 });
      legend.columns = { signal: `legendColumns${i}` };
    });
    return vegaSpec;
  }

  function wrapLegends(view, vegaSpec, width) {
    const ruler = document.createElement("canvas").getContext("2d");
    ruler.font = `11px ${vegaSpec.config.font}`;
    (vegaSpec.legends ?? []).forEach((legend, i) => {
      const scale = legend.fill ?? legend.stroke ?? legend.shape ?? legend.strokeDash ?? legend.size ?? legend.opacity;
      const labels = Array.isArray(legend.values) ? legend.values : view.scale(scale).domain();
      const widths = labels.map((label) => ruler.measureText(String(label)).width + 30);
      const needs = (columns) => {
        const widest = Array(columns).fill(0);
        widths.forEach((w, j) => (widest[j % columns] = Math.max(widest[j % columns], w)));
        return widest.reduce((a, b) => a + b, 0);
      };
      let columns = Math.max(1, widths.length);
      while (columns > 1 && needs(columns) > width - 50) columns -= 1;
      view.signal(`legendColumns${i}`, columns);
    });
    return view.resize().runAsync();
  }

  function save(name, address) {
    Object.assign(document.createElement("a"), { download: name, href: address }).click();
  }

  const addressOf = (text, type) => URL.createObjectURL(new Blob([text], { type }));

  // The panel as it is set, but always in dark ink on white.
  async function picture(panel, type) {
    const spec = JSON.parse(panel.source);
    spec.config.legend.layout = { top: { direction: "vertical" } };
    const width = Math.max(panel.element.clientWidth, 480);
    if (spec.autosize) spec.width = width;
    const options = { mode: "vega-lite", actions: false, patch: addLegendSignals };
    const { view, vgSpec } = await vegaEmbed(document.createElement("div"), spec, options);
    for (const { name, bind } of vgSpec.signals ?? []) {
      if (bind) view.signal(name, panel.view.signal(name));
    }
    await wrapLegends(view, vgSpec, width);
    const address = await view.toImageURL(type, type === "png" ? 4 : 1);
    view.finalize();
    return address;
  }

  const table = ({ view, compiled, source }) => window.epiTable(view, compiled, JSON.parse(source).params);

  function menu(panel) {
    const box = Object.assign(document.createElement("details"), { className: "epi-save" });
    box.innerHTML = '<summary aria-label="Save this chart">Save</summary><div></div>';
    for (const [type, label] of [["png", "PNG"], ["svg", "SVG"], ["csv", "Data (CSV)"]]) {
      if (type === "csv" && panel.compiled.marks.every((mark) => mark.type === "image")) continue;
      const button = Object.assign(document.createElement("button"), { type: "button", textContent: label });
      button.addEventListener("click", async () => {
        box.open = false;
        const address = type === "csv" ? addressOf(table(panel), "text/csv") : await picture(panel, type);
        save(`${panel.name}.${type}`, address);
      });
      box.lastChild.append(button);
    }
    return box;
  }

  async function drawPanel(panel, state, controls) {
    const spec = JSON.parse(isDark() ? panel.source.replace(INK, LIGHT_INK) : panel.source);
    spec.config.background = "transparent";
    spec.config.legend.layout = { top: { direction: "vertical" } };
    const width = panel.element.clientWidth;
    if (spec.autosize) spec.width = width;
    const shared = (spec.params ?? []).filter((p) => p.bind?.input && !p.select);
    for (const parameter of shared) {
      if (state.controlled.has(parameter.name)) delete parameter.bind;
      state.controlled.add(parameter.name);
      if (state.values.has(parameter.name)) parameter.value = state.values.get(parameter.name);
    }
    const bind = controls.appendChild(document.createElement("div"));
    const options = { mode: "vega-lite", actions: false, renderer: "canvas", bind, patch: addLegendSignals };
    const { view, vgSpec } = await vegaEmbed(panel.element, spec, options);
    await wrapLegends(view, vgSpec, width);
    Object.assign(panel, { view, compiled: vgSpec });
    panel.element.append(menu(panel));
    for (const { name } of shared) {
      view.addSignalListener(name, (_, value) => {
        if (state.values.get(name) === value) return;
        state.values.set(name, value);
        for (const other of state.panels) {
          if (other !== panel && other.names?.includes(name)) other.view.signal(name, value).runAsync();
        }
      });
    }
    panel.names = shared.map((p) => p.name);
    panel.element.dataset.drawn = "true";
  }

  function draw(figure) {
    const state = figures.get(figure);
    state.queue = state.queue.then(async () => {
      const look = `${figure.clientWidth} ${isDark()}`;
      if (!figure.clientWidth || look === state.look) return;
      state.look = look;
      state.controlled = new Set();
      const controls = figure.querySelector(".epi-controls");
      controls.replaceChildren();
      for (const panel of state.panels) {
        panel.view?.finalize();
        panel.names = [];
      }
      for (const panel of state.panels) {
        await drawPanel(panel, state, controls).catch((error) => console.error(error));
        // Printing does not wait for a timer.
        if (!document.documentElement.dataset.printing) await new Promise((resume) => setTimeout(resume));
      }
    });
  }

  const drawAll = () => [...figures.keys()].forEach(draw);

  function start() {
    // Wait until the width has settled: the theme animates its side bars.
    let settling;
    const resized = new ResizeObserver(() => {
      clearTimeout(settling);
      settling = setTimeout(drawAll, 150);
    });
    const page = location.pathname.match(/([^/]*?)(\.html)?$/)[1] || "index";
    for (const figure of document.querySelectorAll(".epi-figure:has(.epi-chart)")) {
      const panels = [...figure.querySelectorAll(".epi-chart")].map((element, i) => ({
        element,
        name: `${page}-${figures.size + 1}${String.fromCharCode(97 + i)}`,
        source: element.firstElementChild.textContent,
      }));
      figures.set(figure, { panels, values: new Map(), queue: Promise.resolve() });
      resized.observe(figure);
    }
    new MutationObserver(drawAll).observe(document.documentElement, {
      attributeFilter: ["data-theme"],
    });
  }

  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", start);
  else start();
})();
