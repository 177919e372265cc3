// The Lessons page. The address names the lesson and the step; a teacher's own file stays in the tab's storage.
(() => {
  const STORED = "fracdash lesson";
  const { actions, lanes, session, controls } = fracdash;
  const { tab } = fracdash.storage;
  let ownFile = tab.get(STORED);
  let shown = null;
  let asked = null;
  let borrowed = null;

  const isEmbedded = document.documentElement.classList.contains("embedded");
  const isOpen = () => document.body.dataset.open === "lessons";
  const addressOf = ({ lesson, step }) => `?lesson=${encodeURIComponent(lesson)}&step=${step}${isEmbedded ? "&embed" : ""}`;
  const open = (request) => lanes.want("lesson", { file: ownFile, ...request });

  // Only the controls that matter stay, out of whichever drawer they are in.
  function trimControls() {
    const wanted = (isOpen() && shown?.controls) || null;
    for (const control of document.querySelectorAll("#side .control")) {
      control.hidden = Boolean(wanted) && !wanted.includes(control.dataset.control);
      if (wanted && !control.hidden) control.closest("details")?.setAttribute("open", "");
      controls.setRange(control, isOpen() && shown && new Map(Object.entries(shown.ranges)).get(control.dataset.control));
    }
    Object.assign(document.body.dataset, { beside: shown?.beside, offers: wanted?.join(" ") ?? "" });
  }

  fracdash.hooks.lesson = {
    receive(reply, payload) {
      if (!reply.shown) return;
      if (payload.file !== ownFile) tab.set(STORED, (ownFile = payload.file));
      shown = reply.shown;
      if (!isOpen()) return;
      asked = addressOf(shown);
      history[payload.first ? "replaceState" : "pushState"](null, "", asked + location.hash);
      if (payload.keepsSetting && payload.lesson === shown.lesson) trimControls();
      else session.load(reply.setting);
    },
  };

  document.addEventListener("fracdash:loaded", trimControls);
  document.addEventListener("fracdash:page", () => {
    trimControls();
    // A lesson borrows the controls, and gives back what was in them.
    if (isOpen() && asked === null) borrowed = session.setting();
    if (!isOpen() && asked !== null && borrowed) session.load(borrowed);
    if (!isOpen()) asked = null;
    if (!isOpen() || asked === location.search) return;
    asked = location.search;
    const query = new URLSearchParams(location.search);
    const place = query.has("lesson") ? { lesson: query.get("lesson"), step: Number(query.get("step")) } : shown;
    open({ lesson: place?.lesson, step: place?.step, first: true, keepsSetting: query.has("lesson") && location.hash.length > 1 });
  });

  controls.onChange((field) => field?.dataset.group === "lessons" && open({ lesson: field.value }));
  actions.turn = (by) => open({ lesson: shown.lesson, step: shown.step + Number(by) });
  actions.exploreStep = () => {
    borrowed = null;
    document.querySelector('[data-link="explore"]').click();
  };
  actions.openLesson = (file) => open({ lesson: "own", file, isNew: true });
  actions.saveLesson = () => fracdash.files.save(`${shown.lesson}-lesson.toml`, shown.source);

  // The sliders stay at the foot of the side panel, where they could cover a long answer.
  document.addEventListener("toggle", ({ target }) => {
    if (target.matches("#lesson details[open]")) document.querySelector(".side").scrollBy(0, target.offsetHeight);
  }, true);

  // In a box or on a slider the arrows keep their own meaning. A presenter's clicker sends Page keys.
  document.addEventListener("keydown", (event) => {
    const keepsArrows = event.target.matches('input, select:not([name="lesson"]), textarea, .scrolls');
    const key = { ...(keepsArrows ? {} : { ArrowLeft: "back", ArrowRight: "next" }), PageUp: "back", PageDown: "next" }[event.key];
    if (!isOpen() || !key || event.altKey || event.ctrlKey || event.metaKey || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    document.querySelector(`#lesson [data-key="${key}"]`)?.click();
  });

  // Whoever drags a slider does not mean to work it by keyboard next, so the arrows go back to the steps.
  document.addEventListener("pointerup", ({ target }) => isOpen() && target.type === "range" && setTimeout(() => target.blur()));
})();
