// Which lanes follow the setting now, and after what pause. `Lane` in fracdash/web/lanes.py explains the fields.
fracdash.followers = (() => {
  const DRAG_PAUSE = 250;
  const inView = new Set();
  let followers = [];

  function follow(setting, redraws) {
    const { lanes, controls } = fracdash;
    const isMoving = lanes.isWorking("setting");
    lanes.together(() => {
      for (const { name, pages, options, ignores, pause, unseen_pause, lazy, live, of_view } of followers) {
        if (!setting || !pages.includes(document.body.dataset.open) || (lazy && !inView.has(name)) || fracdash.hooks[name]?.isIdle?.()) {
          lanes.stop(name);
          continue;
        }
        const chosen = options ? controls.read(options) : {};
        const parts = [setting, setting.scenario, chosen].flatMap(Object.entries);
        const relevant = parts.filter(([key]) => key !== "scenario" && !ignores.includes(key));
        const rest = Math.max(pause, inView.has(name) ? 0 : unseen_pause, isMoving && !live ? DRAG_PAUSE : 0);
        lanes.want(name, { setting, options: chosen }, JSON.stringify([relevant, of_view.map((key) => setting.view[key]), live && redraws]), rest);
      }
    });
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

  return { start, follow, names: () => followers.map((lane) => lane.name) };
})();
