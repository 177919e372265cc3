// The models, scenarios and papers that this browser keeps. Each has a key of its own, so two tabs never rewrite one
// list, and an entry that this release cannot read is left alone. tests/data/kept-v1.json shows the format.
//
// An entry has a `kind`, a `name` and the time when it was `changed`. A scenario has a `setting`. A model has
// the editor's `draft`, or the `setting` in which it was last explored, or both. A paper that is being checked
// has the `paper`: its file, as data.
fracdash.kept = (() => {
  const VERSION = 1;
  const PREFIX = "fracdash kept ";
  const STORED_REFUSED = "fracdash refused";
  const { tab, lasting } = fracdash.storage;
  const listeners = [];

  const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
  const isRow = (row) => Array.isArray(row) && isObject(row[1]);
  const isText = (value) => typeof value === "string";
  const isDraft = (draft) => isText(draft?.text) && isText(draft.name) && Array.isArray(draft.rows) && draft.rows.every(isRow);

  function isReadable(entry) {
    if (entry?.version !== VERSION || !isText(entry.name) || !Number.isFinite(entry.changed)) return false;
    if ((entry.draft && !isDraft(entry.draft)) || (entry.setting && !isObject(entry.setting.scenario))) return false;
    if (entry.kind === "paper") return isObject(entry.paper?.scenario) && Array.isArray(entry.paper.claims) && entry.paper.claims.every(isObject);
    return Boolean(entry.kind === "model" ? entry.draft || entry.setting : entry.kind === "scenario" && entry.setting);
  }

  // What the browser would not store, by id. It lasts as long as the tab, and each change tries it again.
  const refused = new Map(Object.entries(tab.get(STORED_REFUSED) ?? {}));

  function get(id) {
    const entry = structuredClone(refused.get(id)) ?? lasting.get(PREFIX + id);
    return isReadable(entry) ? { ...entry, id } : null;
  }

  function ids() {
    const stored = (lasting.keys() ?? []).filter((key) => key.startsWith(PREFIX)).map((key) => key.slice(PREFIX.length));
    return [...new Set([...stored, ...refused.keys()])].sort().reverse();
  }

  // The newest come first.
  const all = (kind) => ids().map(get).filter((entry) => entry?.kind === kind);
  const latestFirst = (kind) => all(kind).sort((a, b) => b.changed - a.changed);

  function refusal() {
    const mend = "Save your work as a file, or it will be gone when this tab closes.";
    if (lasting.keys() === null) return `This browser does not let the page store anything. ${mend}`;
    return refused.size ? `This browser's storage is full, so your latest changes are not kept. ${mend} Deleting from “My models” makes room.` : "";
  }

  const warn = () => fracdash.messages.show("storage", refused.size ? { storage: refusal() } : {});
  const announce = () => listeners.forEach((listener) => listener());

  function store() {
    for (const [id, entry] of refused) if (lasting.replace(PREFIX + id, entry)) refused.delete(id);
    if (refused.size) tab.replace(STORED_REFUSED, Object.fromEntries(refused));
    else tab.remove(STORED_REFUSED);
    warn();
    announce();
  }

  function put({ id, ...entry }) {
    refused.set(id, structuredClone(entry));
    store();
  }

  function remove(id) {
    refused.delete(id);
    lasting.remove(PREFIX + id);
    store();
  }

  // A number tells namesakes apart. An entry keeps the number that it has.
  function freeName(wanted, { id, kind, name }) {
    const taken = new Set(all(kind).filter((other) => other.id !== id).map((other) => other.name));
    let free = wanted;
    for (let count = 2; taken.has(free); count++) free = `${wanted} (${count})`;
    return free !== wanted && name?.replace(/ \(\d+\)$/, "") === wanted && !taken.has(name) ? name : free;
  }

  // Ids sort by their time, and the random part keeps two tabs from choosing the same.
  const newId = () => `${Date.now().toString(36)}-${Math.random().toString(36).slice(2, 8)}`;

  // Changes only the given parts, so what another tab wrote to the rest stays. An unknown id makes an entry.
  function save(id, parts) {
    const present = get(id) ?? { id, version: VERSION, kind: parts.kind };
    const name = [undefined, present.name].includes(parts.name) ? present.name : freeName(parts.name, present);
    const entry = { ...present, ...parts, id, name };
    if (JSON.stringify(entry) !== JSON.stringify(present)) put({ ...entry, changed: Date.now() });
    return id;
  }

  window.addEventListener("storage", ({ key }) => (key === null || key.startsWith(PREFIX)) && announce());
  document.addEventListener("fracdash:loaded", warn); // its place on the page is new

  return {
    all, latestFirst, get, newId, save, put, remove, refusal, isDraft,
    add: (parts) => save(newId(), parts),
    countUnreadable: () => ids().filter((id) => !get(id)).length,
    onChange: (listener) => listeners.push(listener),
  };
})();
