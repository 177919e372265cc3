// Only the chosen paper's list of figures is shown.
fracdash.hooks.figure = {
  receive({ paper }) {
    for (const list of document.querySelectorAll("[data-paper]")) list.classList.toggle("chosen", list.dataset.paper === paper);
  },
};
