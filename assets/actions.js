// Scripts load in the order of their names, so this one comes first, and the others add to it.
window.fracdash = {
  actions: {}, // what a button made by widgets.action calls
  hooks: {}, // by lane: {extend(payload), prepare() before its slots are filled, receive(reply, payload)}
};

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

fracdash.actions.skip = () => [...document.querySelectorAll("main :is(input, select, button)")].find((stop) => stop.checkVisibility())?.focus();
