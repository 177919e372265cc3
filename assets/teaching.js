// Presenter mode: large type, a slider that sweeps by itself, locked axes and paused updates.
(() => {
  const SWEEP_SECONDS = 8;
  const { actions, lanes, session, controls } = fracdash;
  const buttonFor = (action) => document.querySelector(`[data-action="${action}"]`);
  const isOn = (action) => buttonFor(action)?.ariaPressed === "true";
  const toggle = (action, on = !isOn(action)) => ((buttonFor(action).ariaPressed = on), on);
  let locked = {};

  function sliders() {
    return [...document.querySelectorAll(".control [type=range]")].filter(fracdash.isLaidOut);
  }

  function listSliders() {
    const list = document.getElementById("swept");
    if (!isOn("present")) return;
    const names = sliders().map((slider) => slider.ariaLabel);
    if (names.join() === [...list.options].map((option) => option.value).join()) return;
    list.replaceChildren(...names.map((name) => new Option(name.split(" ")[0], name)));
  }

  actions.present = () => {
    const on = toggle("present");
    document.documentElement.classList.toggle("presenting", on);
    if (!on) for (const action of ["play", "lockAxes", "pauseUpdates"]) if (isOn(action)) actions[action]();
    listSliders();
    session.redraw(); // axes with equal scales do not shrink back by themselves after a resize
  };

  // To and fro until it is stopped. It waits for each plot, so a slow setting slows the sweep and skips nothing.
  let sweep = null;
  actions.play = () => {
    clearInterval(sweep);
    const slider = sliders().find((other) => other.ariaLabel === document.getElementById("swept").value);
    if (!toggle("play", !isOn("play") && Boolean(slider))) return;
    const [low, high] = [Number(slider.min), Number(slider.max)];
    let position = Number(slider.value);
    let stride = (high - low) / (SWEEP_SECONDS * 10);
    sweep = setInterval(() => {
      if (!slider.isConnected) return clearInterval(sweep), toggle("play", false);
      if (lanes.isWorking("setting") || lanes.hasGivenUp("setting")) return;
      if (position + stride > high || position + stride < low) stride = -stride;
      slider.value = position += stride;
      slider.dispatchEvent(new Event("input", { bubbles: true }));
    }, 100);
  };

  function rangesOf(id) {
    const axes = Object.entries(document.querySelector(`#${id} .js-plotly-plot`)?.layout ?? {});
    return Object.fromEntries(axes.filter(([name, axis]) => /^[xy]axis/.test(name) && axis.range).map(([name, axis]) => [name, [...axis.range]]));
  }

  actions.lockAxes = () => {
    locked = toggle("lockAxes") ? { curves: rangesOf("curves"), eigenvalues: rangesOf("eigenvalues") } : {};
    if (!isOn("lockAxes")) session.redraw();
  };
  fracdash.lockedAxes = (id) => isOn("lockAxes") && locked[id];
  fracdash.hooks.spectrum = { extend: () => ({ locked: fracdash.lockedAxes("eigenvalues") }) };
  controls.onChange((field) => field?.dataset.group === "view" && isOn("lockAxes") && actions.lockAxes());

  actions.pauseUpdates = () => session.pause(toggle("pauseUpdates"));

  document.addEventListener("fracdash:setting", listSliders);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && isOn("present") && !document.querySelector("dialog[open]") && actions.present());
  document.addEventListener("toggle", listSliders, true);
  document.addEventListener("fracdash:loaded", () => {
    toggle("present", document.documentElement.classList.contains("presenting"));
    session.pause(false);
  });
})();
