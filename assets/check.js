// Checking a paper of the user's own. The paper is its file as data, and the browser keeps it (kept.js).
// Answers are remembered by what they depend on, so an edit of one claim asks for that claim alone.
(() => {
  const TYPING_PAUSE = 500;
  const STORED = "fracdash check"; // in the tab: the paper's id, and whether its form is open
  const UNTITLED = "Untitled paper";
  const WAITING = '<p class="hint">Checking…</p>';
  const EMPTY = '<p class="hint">Enter what the paper prints.</p>';
  const { actions, checkForm: form, kept, lanes, session, storage: { tab } } = fracdash;
  let { id = null, isOpen = false } = tab.get(STORED) ?? {};
  let paper = null;
  let undo = null;
  let typing = null;
  let claimAnswers = new Map();
  let modelAnswer = {}; // for one `key` of a scenario: what the server says `about` it, and its `general` checks

  const text = JSON.stringify;
  const keyOf = (claim, { scenario, definitions }) => text([claim, scenario, definitions]);
  const isEmpty = (claim) => Boolean(claim.kind) && !claim.printed;
  const isShown = () => isOpen && document.body.dataset.open === "papers";
  const isUntouched = () => !kept.get(id);

  // The methods that are ticked in Explore are ours to compare, and not the paper's.
  function withoutMethods(scenario) {
    const rest = { ...scenario };
    delete rest.methods;
    return rest;
  }
  const inExplore = () => withoutMethods(session.setting().scenario);

  function keep() {
    kept.save(id, { kind: "paper", name: paper.title?.trim() || UNTITLED, paper });
  }

  function open(itsId, itsPaper) {
    [id, paper] = [itsId, itsPaper];
    tab.set(STORED, { id, isOpen });
    redraw();
  }

  const openNew = () => open(kept.newId(), { version: 1, scenario: inExplore(), claims: [] });

  function openKept(entry = kept.latestFirst("paper")[0]) {
    if (entry) open(entry.id, entry.paper);
    else openNew();
  }

  function redraw() {
    form.show(paper);
    refresh();
  }

  function showAnswers() {
    const { about, general } = modelAnswer;
    const unlisted = isUntouched() ? [{ id, name: "New paper" }] : [];
    const answerTo = (claim) => (isEmpty(claim) ? EMPTY : claimAnswers.get(keyOf(claim, paper)) ?? WAITING);
    const checks = Array.from({ length: about?.generalCount ?? 1 }, (_, k) => general[k] ?? WAITING);
    fracdash.fill({
      ...Object.fromEntries(paper.claims.map((claim, k) => [`check-result-${k}`, answerTo(claim)])),
      "check-general": checks.join(""),
    });
    if (about) fracdash.fill({ "check-model": about.model, "check-methods": about.methods }, !form.part("model").firstChild);
    form.part("other-model").hidden = !about || text(withoutMethods(about.scenario)) === text(inExplore());
    form.part("undo").hidden = !undo;
    form.listKept([...unlisted, ...kept.all("paper")], id);
  }

  function refresh() {
    clearTimeout(typing);
    const keys = paper.claims.map((claim) => keyOf(claim, paper));
    claimAnswers = new Map([...claimAnswers].filter(([key]) => keys.includes(key)));
    if (modelAnswer.key !== text(paper.scenario)) modelAnswer = { key: text(paper.scenario), general: {} };
    showAnswers();
    const wanted = [...keys.keys()].filter((k) => !isEmpty(paper.claims[k]) && !claimAnswers.has(keys[k]));
    const general = Object.keys(modelAnswer.general).length !== modelAnswer.about?.generalCount;
    if (wanted.length || general || lanes.isFailing("check") || form.hasError()) lanes.want("check", { paper: structuredClone(paper), wanted, general });
    else lanes.stop("check");
  }

  fracdash.hooks.check = {
    receive({ claims, general, about }, { paper: asked }) {
      if (!about || !paper) return;
      for (const [k, html] of Object.entries(claims)) claimAnswers.set(keyOf(asked.claims[k], asked), html);
      if (text(asked.scenario) === modelAnswer.key) Object.assign(modelAnswer, { about, general: { ...modelAnswer.general, ...general } });
      showAnswers();
    },
  };

  fracdash.hooks["check-file"] = {
    receive({ file, paper: opened, resume }) {
      if (!resume) fracdash.fill({ "check-file-progress": "" });
      if (file) fracdash.files.save(file.name, file.text);
      if (!opened) return;
      open(kept.newId(), opened);
      keep();
    },
    giveUp: () => fracdash.fill({ "check-file-progress": "" }),
  };

  // Whenever the page, or the setting in Explore, has changed. Loading a setting empties the form too.
  function arrive() {
    fracdash.flag({ checking: isOpen });
    if (!isShown() || !session.setting()) return void lanes.stop("check");
    const entry = kept.get(id);
    if (!entry) openNew();
    else if (!paper || !form.part("model").firstChild) openKept(entry);
    else refresh();
  }

  function setOpen(now) {
    isOpen = now;
    tab.set(STORED, { id, isOpen });
    id ??= kept.latestFirst("paper")[0]?.id;
    arrive();
    fracdash.followers.follow(session.setting()); // the five papers' lanes are idle while the form is open
    document.querySelector(`[data-action="${now ? "closeCheck" : "openCheck"}"]`).focus();
  }

  // `change` edits the paper. With `isLoss`, Undo brings it back as it was, until the next change.
  function edit(change, isLoss = false) {
    if (!paper) return;
    undo = isLoss ? { id, paper: structuredClone(paper) } : null;
    change();
    keep();
    redraw();
  }

  Object.assign(actions, {
    openCheck: () => setOpen(true),
    closeCheck: () => setOpen(false),
    newCheck: openNew,
    openCheckFile: (file) => lanes.want("check-file", { file }),
    saveCheck: () => lanes.want("check-file", { paper }),
    reportCheck: () => lanes.want("check-file", { paper: structuredClone(paper), address: new URL("./", location.href.replace(/\/?(\?|#|$).*/, "")).href }),
    addClaim(kind) {
      edit(() => paper.claims.push(form.newClaim(kind)));
      form.focusLast();
    },
    removeClaim(_, button) {
      edit(() => paper.claims.splice(form.indexOf(button), 1), true);
      form.part("undo").focus({ preventScroll: true });
    },
    // The ticked schemes stay with their model.
    adoptScenario: () => edit(() => {
      const { model, methods } = paper.scenario;
      paper.scenario = { ...inExplore(), ...(methods && text(model) === text(inExplore().model) && { methods }) };
    }, true),
    deleteCheck() {
      undo = isUntouched() ? null : { id, paper };
      paper = null;
      kept.remove(id);
      openKept();
    },
    undoInCheck() {
      const before = undo;
      undo = null;
      open(before.id, before.paper);
      keep();
    },
  });

  document.addEventListener("input", ({ target }) => {
    if (!paper || !target.closest("#check")) return;
    if (target === form.part("kept")) return void openKept(kept.get(target.value) ?? undefined);
    if (target.closest("#check-methods")) paper.scenario.methods = form.tickedMethods();
    else if (!form.take(target, paper)) return;
    if (undo?.id === id) undo = null;
    keep();
    clearTimeout(typing);
    typing = setTimeout(refresh, target.type === "checkbox" ? 0 : TYPING_PAUSE);
    if (target.closest(".claim")) showAnswers();
  });

  // Another tab may have changed this paper.
  kept.onChange(() => {
    if (!paper || !form.part("claims")) return;
    const entry = kept.get(id);
    if (entry && text(entry.paper) !== text(paper)) open(id, entry.paper);
    else if (isShown()) showAnswers();
  });

  for (const event of ["fracdash:page", "fracdash:setting"]) document.addEventListener(event, arrive);
  document.addEventListener("fracdash:loaded", () => (paper = null));
})();
