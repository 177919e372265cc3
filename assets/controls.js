// The controls hold the state. Each has a `name` and a `data-group`, and a group is read as one object.
fracdash.controls = (() => {
  const TYPING_PAUSE = 350;
  const OVERLAY_EXAMPLES = { alpha: "1, 0.8, 0.5", tau: "0, 0.3, 1" };
  const listeners = [];
  let typing = null;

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
      box.value = target.ariaValueText = Number(value);
      announce(box);
    } else if (target.dataset.group && ["text", "textarea"].includes(target.type)) {
      moveSlider(target);
      clearTimeout(typing);
      typing = setTimeout(() => announce(target), TYPING_PAUSE);
    }
  });

  document.addEventListener("change", ({ target }) => {
    if (!target.dataset.group) return;
    if (target.name === "overlay") fieldOf("view", "overlaid").value = OVERLAY_EXAMPLES[target.value] ?? "";
    for (const box of document.querySelectorAll(`[data-follows="${CSS.escape(target.name)}"]`)) box.value = "";
    announce(target);
  });

  // `change` is {scenario: {h: …}, values: {beta: …}, method: …}, with any part left out.
  function apply(change) {
    for (const group of ["scenario", "values"]) {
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

  return { read, apply, setRange, controlOf, fieldOf, onChange: (listener) => listeners.push(listener) };
})();
