// Which lanes follow the setting now, and after what pause. `Lane` in fracdash/web/lanes.py explains the fields.
fracdash.followers = (() => {
  const DRAG_PAUSE = 250;
  const inView = new Set();
  let followers = [];

  const isAwake = ({ name, pages, lazy }) => pages.includes(document.body.dataset.open) && (!lazy || inView.has(name)) && !fracdash.hooks[name]?.isIdle?.();
  const chosenFor = ({ options }) => (options ? fracdash.controls.read(options) : {});

  // It changes when the follower needs a new answer.
  function keyOf({ ignores, of_view, live }, setting, chosen, redraws) {
    const parts = [setting, setting.scenario, chosen].flatMap(Object.entries);
    const relevant = parts.filter(([key]) => key !== "scenario" && !ignores.includes(key));
    return JSON.stringify([relevant, of_view.map((key) => setting.view[key]), live && redraws]);
  }

  function follow(setting, redraws) {
    const { lanes } = fracdash;
    const isMoving = lanes.isWorking("setting");
    lanes.together(() => {
      for (const follower of followers) {
        const { name, pause, unseen_pause, live } = follower;
        if (!setting || !isAwake(follower)) {
          lanes.stop(name);
          continue;
        }
        const chosen = chosenFor(follower);
        const rest = Math.max(pause, inView.has(name) ? 0 : unseen_pause, isMoving && !live ? DRAG_PAUSE : 0);
        lanes.want(name, { setting, options: chosen }, keyOf(follower, setting, chosen, redraws), rest);
      }
    });
  }

  // The early followers that are likely to ask once `next` is answered, each with its payload but for the setting.
  // `last` is the setting's request before it, which was answered `rested` milliseconds ago.
  function dueEarly(last, next, rested) {
    const isAffected = (follower) => keyOf(follower, last.form, {}, last.redraws) !== keyOf(follower, next.form, {}, next.redraws);
    return followers
      .filter((follower) => follower.early && isAwake(follower) && (follower.live || rested > DRAG_PAUSE) && isAffected(follower))
      .map((follower) => [follower.name, { options: chosenFor(follower) }]);
  }

  // `onScroll` is called when a panel comes into view or leaves it.
  function start(pacing, onScroll) {
    followers = pacing;
    const visibility = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries) {
        inView[isIntersecting ? "add" : "delete"](target.dataset.lane);
        if (isIntersecting) fracdash.lanes.hurry(target.dataset.lane);
      }
      onScroll();
    }, { rootMargin: "-20px" });
    for (const { name, lazy, unseen_pause, carries } of followers) {
      if (carries) fracdash.lanes.carry(name, carries);
      if (lazy || unseen_pause) visibility.observe(document.querySelector(`[data-lane="${name}"]`));
    }
  }

  return { start, follow, dueEarly, names: () => followers.map((lane) => lane.name) };
})();
