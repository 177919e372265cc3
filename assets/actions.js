// Buttons made by widgets.action call the function of that name here. Other scripts add theirs.
window.fracdash = { actions: {} };

// On a phone the window scrolls; elsewhere the page within it does.
fracdash.scrollToTop = () => [window, document.querySelector("main")].forEach((area) => area.scrollTo({ top: 0 }));

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-action]");
  if (button) fracdash.actions[button.dataset.action](button.dataset.argument, button);
});
