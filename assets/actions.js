// Buttons made by widgets.action call the function of that name here. Other scripts add theirs.
window.fracdash ??= {};
window.dash_clientside ??= {};

fracdash.actions = {};
fracdash.set = (id, props) => dash_clientside.set_props(id, props);

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-action]");
  if (button) fracdash.actions[button.dataset.action](button.dataset.argument, button);
});
