// The kept entry that the editor writes to. Another tab may write to it too, and neither overwrites the other.
fracdash.openEntry = (() => {
  const STORED_ID = "fracdash edited";
  const RELEASED_DRAFT = "fracdash draft"; // where the first release kept its one draft
  const UNTITLED = "Untitled model";
  const { kept } = fracdash;
  const { tab } = fracdash.storage;
  let id = null; // none while the draft is an untouched template
  let seen = null; // the version that this tab last read or wrote
  let readName = ""; // for a draft whose box for the name is empty

  // A model that came by link has no draft until it is edited.
  const versionOf = (entry) => entry && JSON.stringify(entry.draft ?? [entry.name, entry.setting.scenario.model]);
  const isBehind = () => ![seen, null].includes(versionOf(kept.get(id)));
  const prefer = (wanted) => tab.set(STORED_ID, wanted);
  const preferred = () => kept.get(tab.get(STORED_ID)) ?? kept.latestFirst("model")[0];

  function adopt(wanted = null, version = null) {
    [id, seen, readName] = [wanted, version, ""];
    if (id) prefer(id);
  }

  function keep(draft) {
    if (!id || isBehind()) prefer((id = kept.newId()));
    seen = JSON.stringify(draft);
    kept.save(id, { kind: "model", draft, name: draft.name.trim() || readName || kept.get(id)?.name || UNTITLED });
  }

  // What the server made of the draft. By `drafted`, a link to its model that is opened elsewhere finds the entry.
  function describe(name, source) {
    readName = name;
    const draft = kept.get(id)?.draft;
    if (!draft || isBehind()) return;
    kept.save(id, { name: draft.name.trim() ? undefined : name, drafted: fracdash.ownModels.fingerprint(source) });
  }

  function discard() {
    const discarded = id;
    adopt();
    if (discarded) kept.remove(discarded);
  }

  const released = tab.get(RELEASED_DRAFT);
  if (kept.isDraft(released)) {
    prefer(kept.add({ kind: "model", name: released.name || UNTITLED, draft: released }));
    tab.remove(RELEASED_DRAFT);
  }

  return { id: () => id, versionOf, isBehind, prefer, preferred, adopt, keep, describe, discard };
})();
