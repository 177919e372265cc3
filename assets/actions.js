// Buttons made by widgets.action call the function of that name here. Other scripts add theirs.
window.fracdash = { actions: {} };

// Flags for the style sheets. Setting one, even to its present value, would restyle the whole page.
fracdash.flag = (flags) => {
  for (const [name, value] of Object.entries(flags)) {
    if (document.body.dataset[name] !== String(value)) document.body.dataset[name] = value;
  }
};

// On a phone the window scrolls; elsewhere the page within it does.
fracdash.scrollToTop = () => [window, document.querySelector("main")].forEach((area) => area.scrollTo({ top: 0 }));

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-action]");
  if (button) fracdash.actions[button.dataset.action](button.dataset.argument, button);
});
