// Putting the server's HTML into its slots, without losing the keyboard's place or closing open drawers.
fracdash.fill = (() => {
  const shown = new WeakMap();
  const STOPS = "a[href], button:enabled, input, select, textarea, summary, [tabindex]";
  const stopsIn = (slot) => [...slot.querySelectorAll(STOPS)].filter((stop) => fracdash.isLaidOut(stop) && getComputedStyle(stop).visibility === "visible");

  function keyOf({ tagName, name, type, value, dataset }) {
    return [tagName, dataset.key ?? [name, dataset.action, dataset.upload, ["radio", "checkbox"].includes(type) && value]].join();
  }

  // The same control; or if that is gone, as when a pin is removed, the one now in its place.
  function refocus(slot, key, place) {
    const stops = stopsIn(slot);
    const same = [stops[place], ...stops].find((other) => other && keyOf(other) === key);
    (same ?? stops[place] ?? stops.at(-1) ?? stopsIn(slot.parentElement).at(-1))?.focus({ preventScroll: true });
  }

  return (fragments, force = false) => {
    for (const [id, html] of Object.entries(fragments)) {
      const slot = document.getElementById(id);
      if (!slot || (shown.get(slot) === html && !force)) continue;
      const focused = document.activeElement;
      const place = slot.contains(focused) ? stopsIn(slot).indexOf(focused) : -1;
      const open = [...slot.querySelectorAll("details[open]")].map(keyOf);
      const staying = [...slot.querySelectorAll("[data-stays]")].map(({ open, scrollTop }) => ({ open, scrollTop }));
      slot.innerHTML = html; // built by htpy, which escapes all text
      shown.set(slot, html);
      for (const drawer of slot.querySelectorAll("details")) drawer.open ||= open.includes(keyOf(drawer));
      // What is marked data-stays remains closed, or scrolled, as the reader left it.
      slot.querySelectorAll("[data-stays]").forEach((element, k) => Object.assign(element, staying[k]));
      if (place >= 0) refocus(slot, keyOf(focused), place);
    }
  };
})();
