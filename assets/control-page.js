// The schedule goes into the side panel's table, so that the Control page keeps its question.
fracdash.actions.exploreWith = (change) => {
  fracdash.controls.apply(JSON.parse(change));
  fracdash.controls.fieldOf("scenario", "schedules").closest("details").open = true;
  fracdash.session.go(document.querySelector('[data-link="explore"]').href);
};
