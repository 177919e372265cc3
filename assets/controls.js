// The side panel's sliders and boxes, and the form that they make up.
(() => {
  const OVERLAY_EXAMPLES = { alpha: "1, 0.8, 0.5", tau: "0, 0.3, 1" };
  const controlOf = (group, name) =>
    document.querySelector(`[data-group="${group}"][data-control="${CSS.escape(name)}"]`);
  let form = null;

  // A slider and its box follow each other. A log slider holds the exponent.
  function pair(position, text) {
    const { no_update: unchanged, callback_context: context } = dash_clientside;
    const { part, log, group, name } = context.triggered_id;
    const typed = Number(text);
    const value = part === "slider" ? Number(log ? (10 ** position).toPrecision(2) : position) : typed;
    controlOf(group, name)?.querySelector("[type=range]")?.setAttribute("aria-valuetext", value);
    if (part === "slider") return [unchanged, String(value)];
    const moved = log ? Math.log10(typed) : typed;
    return [String(text).trim() && Number.isFinite(moved) ? moved : unchanged, unchanged];
  }

  function gather(loaded, _boxes, power, methods, plot, shown, second, scale, overlay, overlaid) {
    const boxes = dash_clientside.callback_context.inputs_list[1];
    if (!loaded || !boxes.length) return dash_clientside.no_update;
    const scenario = { model: loaded.model, power, methods, values: Object.create(null) };
    for (const { id, value } of boxes) (id.group === "values" ? scenario.values : scenario)[id.name] = value ?? "";
    scenario.values = { ...scenario.values };
    const isNewOverlay = form?.load === loaded.ticket && form.view.overlay !== overlay;
    if (isNewOverlay && overlay in OVERLAY_EXAMPLES) {
      overlaid = OVERLAY_EXAMPLES[overlay];
      fracdash.set("overlaid", { value: overlaid });
    }
    Object.assign(document.body.dataset, { plot, overlay, integerOrder: Number(scenario.alpha) === 1 });
    const view = { plot, shown, second, log: scale === "log", overlay, overlaid };
    form = { scenario, view, preset: loaded.preset, load: loaded.ticket };
    return form;
  }

  // `change` is {scenario: {h: …}, values: {beta: …}, method: …}, with any part left out.
  function apply(change) {
    for (const group of ["scenario", "values"]) {
      for (const [name, value] of Object.entries(change[group] ?? {})) {
        const log = controlOf(group, name).dataset.log === "true";
        fracdash.set({ part: "box", group, name, log }, { value: String(value) });
      }
    }
    if (change.method && !form.scenario.methods.includes(change.method)) {
      fracdash.set("methods", { value: [...form.scenario.methods, change.method] });
    }
  }

  dash_clientside.controls = { pair, gather };
  fracdash.controls = { apply, controlOf };
  fracdash.actions.apply = (change, button) => {
    apply(JSON.parse(change));
    if (button.dataset.cell) document.querySelector("main").scrollTo({ top: 0 });
  };
})();
