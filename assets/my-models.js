// The dialog that lists what is kept. fracdash/web/my_models.py has its frame and the pattern of a row.
(() => {
  const { actions, kept, lanes } = fracdash;
  const dialog = () => document.getElementById("my-models");
  const part = (name) => dialog().querySelector(`[data-part="${name}"]`);
  const undoable = []; // each with what was `done`, and a function to `undo` it
  let renamed = null; // the id of the entry whose name is being typed

  function rowOf({ id, kind, name, changed }) {
    const row = part("row").content.firstElementChild.cloneNode(true);
    row.dataset.id = id;
    if (kind !== "model") row.querySelector('[data-action="editKept"]').remove();
    for (const button of row.querySelectorAll("button")) {
      button.dataset.argument = id;
      button.ariaLabel = `${button.textContent || "Open"} ${name}`;
    }
    row.querySelector('[data-action="openKept"]').textContent = name;
    row.querySelector("time").textContent = new Date(changed).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    return row;
  }

  const buttonOf = (id, action) => dialog().querySelector(`[data-id="${CSS.escape(id)}"] [data-action="${action}"]`);

  function render() {
    if (!dialog()?.open || renamed) return;
    const { argument, action } = document.activeElement.dataset;
    for (const kind of ["model", "scenario"]) part(kind).replaceChildren(...kept.all(kind).map(rowOf));
    const unreadable = kept.countUnreadable();
    part("unreadable").textContent = unreadable
      ? `Not shown, and left untouched: ${unreadable} that ${unreadable > 1 ? "are" : "is"} damaged or from a newer fracdash.`
      : "";
    part("refusal").textContent = kept.refusal();
    part("done").textContent = undoable.at(-1)?.done ?? "";
    part("undo").hidden = !undoable.length;
    if (argument) buttonOf(argument, action)?.focus();
  }

  function did(done, undo) {
    undoable.push({ done, undo });
    render();
  }

  // The name is the model's own too, so it goes into the draft.
  const named = ({ draft }, name) => ({ name, draft: draft && { ...draft, name } });

  function rename(id, name) {
    const before = kept.get(id);
    if (!before || !name || name === before.name) return;
    kept.save(id, named(before, name));
    did(`Renamed “${before.name}”.`, () => {
      const now = kept.get(id);
      if (now) kept.save(id, { ...named(now, before.draft?.name ?? before.name), name: before.name });
    });
  }

  actions.renameKept = (id) => {
    const title = buttonOf(id, "openKept");
    const box = Object.assign(document.createElement("input"), { type: "text", value: title.textContent, ariaLabel: "New name" });
    const end = (name) => {
      if (renamed !== id) return;
      rename(id, name);
      // The row stays in place, so that a click which took the focus away still lands.
      title.textContent = kept.get(id)?.name ?? title.textContent;
      renamed = null;
      box.replaceWith(title);
    };
    box.addEventListener("blur", () => {
      end(box.value.trim());
      if (!dialog().matches(":active")) setTimeout(render);
      else document.addEventListener("click", () => setTimeout(render), { once: true });
    });
    box.addEventListener("keydown", (event) => {
      if (!["Enter", "Escape"].includes(event.key)) return;
      event.preventDefault();
      end(event.key === "Enter" && box.value.trim());
      render();
      buttonOf(id, "renameKept")?.focus();
    });
    renamed = id;
    title.replaceWith(box);
    box.select();
  };

  actions.copyKept = (id) => {
    const entry = kept.get(id);
    if (!entry) return;
    const copy = kept.add({ ...entry, ...named(entry, `${entry.name}, copy`), drafted: undefined });
    did(`Copied “${entry.name}”.`, () => {
      // A copy that has been worked on is no longer only a copy, so taking it back can be undone in turn.
      if (JSON.stringify(kept.get(copy)) === asCopied) kept.remove(copy);
      else actions.deleteKept(copy);
    });
    const asCopied = JSON.stringify(kept.get(copy));
  };

  actions.deleteKept = (id) => {
    const entry = kept.get(id);
    if (!entry) return;
    kept.remove(id);
    did(`Deleted “${entry.name}”.`, () => (kept.get(id) ? kept.add(entry) : kept.put(entry)));
    if (id === fracdash.openEntry.id()) fracdash.workbench.reopen();
    part("undo").focus();
  };

  actions.undoKept = () => {
    undoable.pop().undo();
    render();
    if (!undoable.length) part("close").focus();
  };

  actions.keepScenario = () => {
    const setting = fracdash.session.setting();
    const model = fracdash.controls.fieldOf("picker", "model").selectedOptions[0].text;
    const name = part("name").value.trim() || `${model}, α = ${setting.scenario.alpha}, h = ${setting.scenario.h}`;
    part("name").value = "";
    kept.add({ kind: "scenario", name, setting });
  };

  actions.editKept = (id) => {
    dialog().close();
    fracdash.ownModels.edit(id);
  };

  actions.openKept = (id) => {
    const [entry, page] = [kept.get(id), document.body.dataset.open];
    if (!entry) return;
    if (entry.kind === "model" && page === "model") return actions.editKept(id);
    dialog().close();
    if (page === "lessons") actions.exploreStep();
    const explores = page !== "stability"; // which shows the setting too
    if (entry.kind === "model") fracdash.ownModels.load(id, explores);
    else lanes.want("load", { setting: entry.setting, isKeptScenario: true, explores });
  };

  actions.showKept = () => {
    dialog().showModal();
    render();
  };
  actions.closeKept = () => dialog().close();

  kept.onChange(render);
  document.addEventListener("fracdash:loaded", () => {
    renamed = null;
    render();
  });
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.dataset.part === "name") actions.keepScenario();
  });
})();
