// The Control page's question, which the tab keeps for one model, and the way from its schedule to Explore.
(() => {
  const STORED = "fracdash control";
  const { actions, controls, session, storage: { tab } } = fracdash;
  const fields = () => document.querySelectorAll('[data-group="control"]');
  const formOf = () => [...fields()].map(({ name, type, value }) => (type === "checkbox" ? value : name)).join();

  controls.onChange((field) => {
    if (field && field.dataset.group !== "control") return;
    tab.set(STORED, { form: formOf(), entries: controls.read("control") });
  });

  document.addEventListener("fracdash:loaded", () => {
    const { form, entries } = tab.get(STORED) ?? {};
    if (form !== formOf()) return;
    for (const field of fields()) {
      if (field.type === "checkbox") field.checked = entries[field.name].includes(field.value);
      else if (!field.options || [...field.options].some(({ value }) => value === entries[field.name])) field.value = entries[field.name];
      if (field.checked) field.closest("details")?.setAttribute("open", "");
      controls.moveSlider(field);
    }
  });

  // It goes into the side panel's table, so no controls are loaded anew.
  actions.exploreWith = (change) => {
    controls.apply(JSON.parse(change));
    controls.fieldOf("scenario", "schedules").closest("details").open = true;
    session.go(document.querySelector('[data-link="explore"]').href);
  };
})();
