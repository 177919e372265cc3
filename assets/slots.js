// Putting the server's HTML into its slots, without losing the keyboard's place or closing open drawers.
fracdash.fill = (() => {
  const keyOf = (element) => element?.dataset?.key ?? element?.name ?? element?.dataset?.action;
  const shown = new WeakMap();

  return (fragments, force = false) => {
    for (const [id, html] of Object.entries(fragments)) {
      const slot = document.getElementById(id);
      if (!slot || (shown.get(slot) === html && !force)) continue;
      const focused = slot.contains(document.activeElement) && keyOf(document.activeElement);
      const open = [...slot.querySelectorAll("details[open]")].map(keyOf);
      slot.innerHTML = html; // built by htpy, which escapes all text
      shown.set(slot, html);
      for (const drawer of slot.querySelectorAll("details")) drawer.open ||= open.includes(keyOf(drawer));
      if (focused) [...slot.querySelectorAll("input, select, button")].find((other) => keyOf(other) === focused)?.focus();
    }
  };
})();
