// Only the chosen paper's list of figures is shown.
fracdash.hooks.figure = {
  isIdle: () => document.body.dataset.checking === "true",
  receive({ paper }) {
    for (const list of document.querySelectorAll("[data-paper]")) list.classList.toggle("chosen", list.dataset.paper === paper);
  },
};
fracdash.hooks.claims = { isIdle: fracdash.hooks.figure.isIdle };
