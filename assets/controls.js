// The controls hold the state. Each has a `name` and a `data-group`, and a group is read as one object.
fracdash.controls = (() => {
  const TYPING_PAUSE = 350;
  const OVERLAY_EXAMPLES = { alpha: "1, 0.8, 0.5", tau: "0, 0.3, 1", operator: "" };
  const listeners = [];
  let typing = null;
  let stepLimit = Infinity;

  const controlOf = (group, name) => document.querySelector(`[data-of="${group}"][data-control="${CSS.escape(name)}"]`);
  const fieldOf = (group, name) => document.querySelector(`[data-group="${group}"][name="${CSS.escape(name)}"]`);

  function read(group) {
    const entries = new Map();
    for (const { name, type, value, checked } of document.querySelectorAll(`[data-group="${group}"]`)) {
      if (type === "checkbox") entries.set(name, [...(entries.get(name) ?? []), ...(checked ? [value] : [])]);
      else if (type !== "radio" || checked) entries.set(name, value);
    }
    return Object.fromEntries(entries);
  }

  function announce(field) {
    clearTimeout(typing);
    for (const listener of listeners) listener(field);
  }

  // The sliders of the step and of the horizon stop where the run would pass the server's limit on steps.
  function allowed({ name, dataset }, value) {
    const other = (of) => Number(fieldOf("scenario", of).value);
    const rounded = (limit, round) => {
      const unit = 10 ** (Math.floor(Math.log10(limit)) - 1);
      return Number((round(limit / unit) * unit).toPrecision(2));
    };
    if (dataset.group !== "scenario") return value;
    if (name === "h" && other("t_end") / value > stepLimit) return rounded(other("t_end") / stepLimit, Math.ceil);
    if (name === "t_end" && other("h") > 0 && value / other("h") > stepLimit) return rounded(other("h") * stepLimit, Math.floor);
    return value;
  }

  // Values around the present one, within its slider.
  function overlayExample(overlay) {
    if (overlay.startsWith("orders.")) return OVERLAY_EXAMPLES.alpha;
    if (overlay === "none" || overlay in OVERLAY_EXAMPLES) return OVERLAY_EXAMPLES[overlay] ?? "";
    const box = overlay === "h" ? fieldOf("scenario", "h") : fieldOf("values", overlay.replace("values.", ""));
    const [value, slider] = [Number(box.value), overlay !== "h" && box.closest(".control").querySelector("[type=range]")];
    const top = slider ? Math.max(Number(slider.max), value) : Infinity;
    const others = value ? [value / 2, Math.min(2 * value, top)] : slider ? [top / 10, top / 2] : [1, 10];
    const values = new Set([value, ...others.map((other) => Number(other.toPrecision(3)))]);
    return [...values].sort((a, b) => a - b).join(", ");
  }

  function moveSlider(box) {
    const slider = box.closest(".control")?.querySelector("[type=range]");
    if (!slider) return;
    const position = "log" in slider.dataset ? Math.log10(box.value) : Number(box.value);
    if (box.value.trim() && Number.isFinite(position)) slider.value = position;
    slider.ariaValueText = box.value;
  }

  // `ends` are [low, high]. Without them the slider gets its own range back.
  function setRange(control, ends) {
    const slider = control.querySelector("[type=range]");
    if (!slider || !(ends || slider.ownRange)) return;
    slider.ownRange ??= { min: slider.min, max: slider.max, step: slider.step };
    if (!ends) Object.assign(slider, slider.ownRange);
    else if ("log" in slider.dataset) [slider.min, slider.max] = ends.map(Math.log10);
    else Object.assign(slider, { min: ends[0], max: ends[1], step: `1e${Math.floor(Math.log10((ends[1] - ends[0]) / 60))}` });
    moveSlider(control.querySelector("[type=text]"));
  }

  document.addEventListener("input", ({ target }) => {
    if (target.type === "range" && target.closest(".control")) {
      const box = target.closest(".control").querySelector("[type=text]");
      const value = "log" in target.dataset ? (10 ** target.value).toPrecision(2) : target.value;
      box.value = target.ariaValueText = allowed(box, Number(value));
      if (Number(box.value) !== Number(value)) moveSlider(box);
      announce(box);
    } else if (target.dataset.group && ["text", "textarea"].includes(target.type)) {
      moveSlider(target);
      clearTimeout(typing);
      typing = setTimeout(() => announce(target), TYPING_PAUSE);
    }
  });

  document.addEventListener("change", ({ target }) => {
    if (!target.dataset.group) return;
    if (target.name === "overlay") fieldOf("view", "overlaid").value = overlayExample(target.value);
    for (const box of document.querySelectorAll(`[data-follows="${CSS.escape(target.name)}"]`)) box.value = "";
    announce(target);
  });

  // `change` is {scenario: {h: …}, values: {beta: …}, orders: {"orders.S": …}, control: {cost: …}, method: …}, with any part left out.
  function apply(change) {
    for (const group of ["scenario", "values", "orders", "control"]) {
      for (const [name, value] of Object.entries(change[group] ?? {})) {
        fieldOf(group, name).value = value;
        moveSlider(fieldOf(group, name));
      }
    }
    if (change.method) document.querySelector(`[name="methods"][value="${CSS.escape(change.method)}"]`).checked = true;
    announce(null);
  }

  fracdash.actions.apply = (change, button) => {
    apply(JSON.parse(change));
    if (button.classList.contains("cell")) fracdash.scrollToTop();
  };

  // `obstacles` say, by method, why it does not apply to the present setting.
  function markMethods(obstacles) {
    for (const chip of document.querySelectorAll("[data-method]")) {
      const obstacle = obstacles[chip.dataset.method];
      chip.title = [chip.dataset.summary, obstacle].filter(Boolean).join(" ");
      chip.classList.toggle("inapplicable", Boolean(obstacle));
    }
  }

  const limitSteps = (limit) => (stepLimit = limit);

  return { read, apply, limitSteps, markMethods, moveSlider, setRange, controlOf, fieldOf, onChange: (listener) => listeners.push(listener) };
})();
