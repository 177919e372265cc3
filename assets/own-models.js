// The kept models in Explore: which of them is loaded, its sliders, and their place in the picker.
fracdash.ownModels = (() => {
  const STORED = "fracdash explored";
  const REMEMBERED_VERSIONS = 50; // as many steps as a browser's Back button has
  const { kept, controls, lanes } = fracdash;
  const { tab } = fracdash.storage;
  let explored = tab.get(STORED) ?? {}; // the fingerprint of the loaded model, and its entry's id if it has one
  let keepsSliders = false;

  const sourceOf = (setting) => setting?.scenario.model?.source;
  const isBorrowed = () => document.body.dataset.open === "lessons" || document.documentElement.classList.contains("embedded");
  const earlierOf = (entry) => (Array.isArray(entry.earlier) ? entry.earlier : []);

  // FNV-1a, which is enough to tell one person's models apart.
  function fingerprint(source) {
    if (typeof source !== "string") return null;
    let hash = 0x811c9dc5;
    for (let k = 0; k < source.length; k++) hash = Math.imul(hash ^ source.charCodeAt(k), 0x01000193);
    return `${source.length}.${(hash >>> 0).toString(36)}`;
  }

  function keepSetting(id, setting) {
    const entry = kept.get(id);
    if (!entry) return;
    const former = sourceOf(entry.setting) === sourceOf(setting) ? null : fingerprint(sourceOf(entry.setting));
    const earlier = former ? [former, ...earlierOf(entry)].slice(0, REMEMBERED_VERSIONS) : entry.earlier;
    kept.save(id, { setting: { ...setting, pins: [] }, earlier });
  }

  // A tick on Stability goes into the draft too, or the next edit would take it back.
  function reviseDraft({ id, draft }, { infected }, newInfections) {
    if (!draft) return;
    if (!infected) return void kept.save(id, { draft: { ...draft, ticked: newInfections } });
    for (const name of infected) fracdash.cells.rowOf(draft, name).infected = true;
    kept.save(id, { draft });
  }

  // The id of the entry that a loaded model belongs to. A stranger gets a new one, and so replaces nothing.
  function entryFor({ loaded, name, newInfections }, payload, print) {
    const present = kept.get(explored.id);
    if (payload.kept) return payload.kept;
    if (payload.revise && present) {
      reviseDraft(present, payload.revise, newInfections);
      return present.id;
    }
    if (print === explored.print) return present?.id;
    const models = kept.latestFirst("model");
    const same = models.find((entry) => sourceOf(entry.setting) === sourceOf(loaded) || entry.drafted === print);
    if (same) return same.id;
    // Back and the pins bring earlier versions, which would litter the list.
    if (payload.isKeptScenario || loaded.preset || models.some((entry) => earlierOf(entry).includes(print))) return null;
    return kept.add({ kind: "model", name: payload.revise ? `${name}, revised` : name, setting: { ...loaded, pins: [] } });
  }

  function arrive(reply, payload) {
    keepsSliders = false;
    if (!isBorrowed()) {
      const print = fingerprint(sourceOf(reply.loaded));
      const id = print && entryFor(reply, payload, print);
      if (id && id !== explored.id) fracdash.workbench.turnTo(id);
      tab.set(STORED, (explored = { id, print }));
      // Only looking at a link to one's own model leaves its sliders as they were kept.
      keepsSliders = !(payload.token || payload.file || payload.isKeptScenario);
      if (id && (keepsSliders || !kept.get(id)?.setting)) keepSetting(id, reply.loaded);
    }
    listInPicker();
  }

  const isExplored = (setting) => Boolean(explored.id) && fingerprint(sourceOf(setting)) === explored.print;

  // The answer for another model may come late, and so the setting is checked.
  function keepSliders(setting) {
    if (keepsSliders && !isBorrowed() && isExplored(setting)) keepSetting(explored.id, setting);
  }

  function slidersOf(id) {
    const present = fracdash.session.setting();
    return id === explored.id && isExplored(present) ? { ...present, pins: [] } : kept.get(id)?.setting;
  }

  // The server's option "own" stands for the loaded model, and stays only while that is not in the list.
  function listInPicker() {
    const picker = controls.fieldOf("picker", "model");
    if (!picker) return;
    picker.ownOption ??= picker.querySelector('[value="own"]');
    picker.loadedValue ??= picker.value;
    const models = kept.all("model");
    const listed = picker.ownOption && !isBorrowed() && models.find(({ id }) => id === explored.id);
    const listing = JSON.stringify([listed?.id, models.map(({ id, name }) => [id, name])]);
    if (listing !== picker.listing) {
      picker.listing = listing;
      picker.querySelector("optgroup")?.remove();
      if (listed) picker.ownOption.remove();
      else if (picker.ownOption) picker.append(picker.ownOption);
      const group = Object.assign(document.createElement("optgroup"), { label: "My models" });
      for (const { id, name } of models) group.appendChild(new Option(name, `kept ${id}`)).dataset.kept = id;
      if (models.length) picker.append(group);
    }
    picker.value = listed ? `kept ${listed.id}` : picker.loadedValue;
  }

  function load(id, explores = false) {
    const entry = kept.get(id);
    if (entry) lanes.want("load", { kept: id, draft: entry.draft, setting: slidersOf(id), explores });
  }

  function edit(id) {
    fracdash.workbench.turnTo(id);
    fracdash.session.go(document.querySelector('[data-link="model"]').href);
  }

  // A draft that has never been complete can only be opened in the editor.
  function finish(id) {
    listInPicker();
    if (document.body.dataset.open !== "model" || fracdash.openEntry.id() !== id) edit(id);
  }

  kept.onChange(() => lanes.isWorking("load") || listInPicker());
  controls.onChange((field) => {
    if (!["picker", "draft", "editor"].includes(field?.dataset.group)) keepsSliders = true;
  });

  return { arrive, keepSliders, slidersOf, load, edit, finish, fingerprint, listInPicker };
})();
