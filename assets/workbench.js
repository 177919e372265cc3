// The Model page. Its draft is kept as it is typed, complete or not.
fracdash.workbench = (() => {
  const FIRST_TEMPLATE = "template sis";
  const TYPING_PAUSE = 120;
  const BASICS = ["name", "time_unit", "t_end"];
  const OF_THE_MODEL = ["draft-values", "questions", "missing-values", "overrides", "model-actions", "slips", "passages", "model-preview"];
  const { actions, cells, controls, kept, lanes, openEntry, ownModels, replacement, session, textBoxes } = fracdash;
  const steps = []; // what Undo goes back through: each has the `former` state, and says what was `done`
  let draft = null;
  let template = null; // the draft as it began, if it began as one
  let isDue = true; // the page is to open the tab's model when it is next shown
  let isEmptied = false; // an emptied box is not kept over the model that it held
  let file = null;
  let restoreCursor = null;

  const state = () => structuredClone({ id: openEntry.id(), draft, template });
  const isOpen = () => document.body.dataset.open === "model";

  function preview() {
    const request = { draft: structuredClone(draft), setting: openEntry.id() && ownModels.slidersOf(openEntry.id()) };
    lanes.want("preview", request, JSON.stringify(request), TYPING_PAUSE);
  }

  function changed(isOfText = false) {
    if (!isOfText && !isEmptied) replacement.forget(); // going back to before the deletions would lose this
    if (!isEmptied) openEntry.keep(draft);
    if (lanes.hasGivenUp("editor")) lanes.stop("editor"); // tried again later, it would undo this change
    preview();
  }

  // What the page shows of another model must not pass for this one's.
  function showAfresh() {
    cells.forget();
    lanes.abandon("preview");
    fracdash.fill(Object.fromEntries(OF_THE_MODEL.map((slot) => [slot, ""])), true);
    for (const name of [...BASICS, "text", "schemes"]) {
      const box = controls.fieldOf("draft", name);
      if (box.value !== draft[name]) box.value = draft[name]; // setting it would end the keyboard's undo
      if (BASICS.includes(name)) box.placeholder = "";
    }
    controls.fieldOf("editor", "start").value = "";
    const [story, undo] = document.getElementById("last-step").children;
    story.textContent = steps.at(-1)?.done ?? "";
    undo.hidden = !steps.length;
    textBoxes.number();
  }

  function noteNewModel(former) {
    const name = kept.get(former.id)?.name;
    steps.push({ former, done: `This is a new model.${name ? ` “${name}” stays in My models.` : ""}` });
  }

  function open(entry, more) {
    const request = entry.draft ? { draft: entry.draft } : { start: "current", setting: entry.setting, name: entry.name };
    lanes.want("editor", { ...request, id: entry.id, version: openEntry.versionOf(entry), ...more });
  }

  function openIfDue() {
    if (!isDue || !isOpen() || !session.setting()) return;
    isDue = false;
    const entry = openEntry.preferred();
    if (!entry) lanes.want("editor", { start: FIRST_TEMPLATE });
    else if (entry.id !== openEntry.id() || openEntry.isBehind()) open(entry);
  }

  function reopen() {
    isDue = true;
    openIfDue();
  }

  function turnTo(id) {
    openEntry.prefer(id);
    isDue = true;
  }

  // Another tab, a new name or a tick on Stability may have changed the open model.
  const follow = () => openEntry.isBehind() && !lanes.isWorking("editor") && reopen();

  fracdash.hooks.editor = {
    receive(reply, payload) {
      if (!reply.draft) return void (draft || payload.start === FIRST_TEMPLATE || lanes.want("editor", { start: FIRST_TEMPLATE }));
      const former = state();
      draft = { ...reply.draft, name: payload.name ?? reply.draft.name, ticked: payload.draft?.ticked };
      if (payload.rewrite) steps.push({ former, done: "Rewritten as plain equations.", rewritten: JSON.stringify(draft) });
      else if (payload.isNew && former.draft?.text.trim()) noteNewModel(former);
      else if (payload.id !== former.id && !payload.isUndo) steps.length = 0;
      if (!payload.staysInEntry) {
        openEntry.adopt(payload.id, payload.version);
        template = payload.id || payload.isKept ? null : structuredClone(draft);
      }
      isEmptied = false;
      replacement.forget();
      showAfresh();
      if (payload.isKept) openEntry.keep(draft);
      preview();
      follow();
    },
    giveUp: () => (isDue ||= !draft), // or the page would stay empty until a reload
  };

  fracdash.hooks.preview = {
    extend: () => ({ shape: cells.shape() }),
    prepare: () => (restoreCursor = cells.holdCursor()),
    receive(reply, payload) {
      restoreCursor();
      file = reply.file;
      if (!reply.table) return;
      const before = JSON.stringify(draft);
      cells.show(reply.table, payload.draft, draft);
      for (const name of BASICS) controls.fieldOf("draft", name).placeholder = reply.basics[name] ?? "";
      if (JSON.stringify(draft) !== before) changed();
      else if (JSON.stringify(payload.draft) === before && reply.basics.name) openEntry.describe(reply.basics.name, file?.text);
    },
  };

  // Nothing of the former model carries over, but for what was typed above the box with this one in mind.
  function beginAnother(former, text) {
    const bare = (given) => JSON.stringify({ ...given, name: "", time_unit: "", t_end: "" });
    const isTemplate = former.template && bare(former.draft) === bare(former.template);
    const inherited = isTemplate ? former.template : former.draft;
    const basics = BASICS.map((name) => [name, draft[name] === inherited[name] ? "" : draft[name]]);
    draft = { ...Object.fromEntries(basics), text, schemes: "", rows: [], base: "", answers: {} };
    template = null;
    if (isTemplate) openEntry.discard();
    else openEntry.adopt();
    noteNewModel(former);
    showAfresh();
  }

  function editText({ target: { value }, inputType }) {
    const last = steps.at(-1);
    // The keyboard's undo has brought the former text back, and its values must come with it.
    if (inputType === "historyUndo" && last?.former.draft.text === value && !last.rewritten) {
      if (!draft.rows.length) openEntry.discard();
      isEmptied = true;
      return actions.undoStep();
    }
    const { emptied, replaced } = replacement.judge(state(), value, inputType);
    // Deleting the text may be the start of replacing it, so the model is kept as it was before that.
    if (emptied?.id && !isEmptied) openEntry.keep(emptied.draft);
    else if (emptied && !isEmptied) openEntry.discard();
    isEmptied = Boolean(emptied);
    if (replaced) beginAnother(replaced, value);
    cells.textEdited();
    draft.text = value;
  }

  document.addEventListener("input", (event) => {
    const { target } = event;
    if (target.dataset.row) cells.take(draft, target);
    else if (target.dataset.group !== "draft") return;
    else if (target.name === "text") editText(event);
    else draft[target.name] = target.value;
    textBoxes.number();
    changed(target.name === "text");
  });

  // Ahead of the link's own handling, and from the draft as it is now: the address may be a keystroke behind.
  document.addEventListener("click", (event) => {
    if (event.target.id !== "explore-draft" || isEmptied) return;
    openEntry.keep(draft);
    if (event.ctrlKey || event.metaKey || event.shiftKey) return preview();
    event.preventDefault();
    event.stopPropagation();
    ownModels.load(openEntry.id(), true);
  }, true);

  document.addEventListener("fracdash:setting", openIfDue);
  document.addEventListener("fracdash:page", () => isOpen() && draft && preview()); // the sliders may have moved
  kept.onChange(follow);
  controls.onChange((field) => {
    if (field?.dataset.group !== "editor" || !field.value) return;
    lanes.want("editor", { start: field.value, setting: session.setting(), isNew: true });
  });

  const editing = (edit) => (argument) => {
    edit(argument);
    changed();
  };
  actions.useGiven = editing((name) => cells.useGiven(draft, name));
  actions.startAtZero = editing((names) => JSON.parse(names).forEach((name) => cells.write(draft, name, "value", "0")));
  actions.markInfected = editing((names) => names.split(" ").forEach((name) => cells.write(draft, name, "infected", true)));
  actions.dropTicks = editing(() => delete draft.ticked);
  actions.answer = editing((pair) => {
    const [key, choice] = JSON.parse(pair);
    draft.answers = { ...draft.answers, [key]: choice ?? undefined };
  });
  actions.openModel = (upload) => lanes.want("editor", { file: upload, isNew: true, isKept: true });
  actions.saveModel = () => fracdash.files.save(file.name, file.text);
  actions.rewrite = () => lanes.want("editor", { draft: structuredClone(draft), rewrite: true, staysInEntry: true, isKept: true });

  actions.undoStep = () => {
    if (lanes.isWorking("editor")) return;
    const { former, rewritten } = steps.pop();
    const entry = !rewritten && kept.get(former.id);
    if (entry) return open(entry, { isUndo: true });
    // Edits made since a rewriting stay as they are, and the older text comes back as a model beside them.
    const staysInEntry = rewritten === JSON.stringify(draft);
    lanes.want("editor", { draft: former.draft, isUndo: true, isKept: Boolean(rewritten), staysInEntry });
  };

  fracdash.draft = () => draft;

  return { turnTo, reopen };
})();
