// The first of the scripts that fracdash/web/page_files.py lists. The others add to it.
window.fracdash = {
  actions: {}, // what a button made by widgets.action calls
  hooks: {}, // by lane: {isIdle() for one that follows the setting, extend(payload), prepare() before its slots are filled, receive(reply, payload), giveUp(failure, payload)}
};

// Flags for the style sheets. Setting one, even to its present value, would restyle the whole page.
fracdash.flag = (flags) => {
  for (const [name, value] of Object.entries(flags)) {
    if (document.body.dataset[name] !== String(value)) document.body.dataset[name] = value;
  }
};

// Element.checkVisibility, which Safari lacks before 17.4. What a closed drawer holds may still have a box.
fracdash.isLaidOut = (element) => element.getClientRects().length > 0 && !element.closest("details:not([open]) > :not(summary)");

// On a phone the window scrolls; elsewhere the page within it does.
fracdash.scrollToTop = () => [window, document.querySelector("main")].forEach((area) => area.scrollTo({ top: 0 }));

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-action]");
  if (button) fracdash.actions[button.dataset.action](button.dataset.argument, button);
});

fracdash.actions.skip = () => [...document.querySelectorAll("main :is(input, select, button)")].find(fracdash.isLaidOut)?.focus();
