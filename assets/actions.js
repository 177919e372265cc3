// Buttons made by widgets.action call the function of that name here. Other scripts add theirs.
window.fracdash = { actions: {} };

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-action]");
  if (button) fracdash.actions[button.dataset.action](button.dataset.argument, button);
});
