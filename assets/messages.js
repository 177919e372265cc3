// Errors, each beside the control that it is about.
fracdash.messages = (() => {
  const bySource = {};

  function render(fresh) {
    const errors = Object.assign(Object.create(null), ...Object.values(bySource));
    const homeless = new Set(Object.keys(errors));
    const slots = [...document.querySelectorAll("[data-message]")];
    for (const slot of slots) slot.dataset.message.split(" ").forEach((field) => homeless.delete(field));
    for (const slot of slots) {
      const fields = slot.dataset.message.split(" ").filter((field) => field in errors);
      const lines = fields.map((field) => errors[field]);
      if (slot.dataset.message.startsWith("notice")) {
        lines.push(...[...homeless].map((field) => `${field}: ${errors[field]}`));
      }
      const text = lines.join(" ");
      const changed = slot.textContent !== text;
      if (changed) slot.textContent = text;
      slot.closest(".control")?.querySelector("input").setAttribute("aria-invalid", Boolean(text));
      if (changed && fields.some((field) => field in fresh)) {
        slot.closest("details")?.setAttribute("open", "");
        slot.scrollIntoView({ block: "nearest" });
      }
    }
  }

  // `errors` maps fields to messages, and replaces what this source said before.
  function show(source, errors) {
    if (!Object.keys(errors).length && !bySource[source]) return;
    if (Object.keys(errors).length) bySource[source] = errors;
    else delete bySource[source];
    render(errors);
  }

  return { show };
})();
