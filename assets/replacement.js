// Telling an edit of the editor's text from its replacement by another model.
fracdash.replacement = (() => {
  let wasSelected = false; // the text as a whole, just before the latest input
  let beforeDeleting = null; // the editor's state before the present run of deletions

  const linesOf = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);
  const saysSomething = (text) => /[=:]\s*\S/.test(text); // a false start of a few letters is no model

  function mostSurvive(before, after) {
    const [old, present] = [linesOf(before), new Set(linesOf(after))];
    return 2 * old.filter((line) => present.has(line)).length >= old.length;
  }

  document.addEventListener("beforeinput", ({ target }) => {
    if (!target.matches('[data-group="draft"][name="text"]')) return;
    const [whole, selected] = [target.value.trim(), target.value.slice(target.selectionStart, target.selectionEnd).trim()];
    wasSelected = selected === whole || (selected.includes("\n") && 2 * selected.length > whole.length);
  });

  // `state` has the draft from before this input. The answer has the state of the former model, if the text
  // has `replaced` it, or has been `emptied` and may do so next.
  function judge(state, text, inputType = "") {
    const isTypedOver = wasSelected;
    const wasEmptied = Boolean(beforeDeleting) && !state.draft.text.trim();
    const former = beforeDeleting && (wasEmptied || !isTypedOver) ? beforeDeleting : state;
    const isDeletion = inputType.startsWith("delete") || !text.trim();
    wasSelected = false;
    beforeDeleting = isDeletion && saysSomething(former.draft.text) ? former : null;
    if (isDeletion) return text.trim() ? {} : { emptied: beforeDeleting };
    const candidate = wasEmptied ? former : isTypedOver && saysSomething(state.draft.text) && state;
    return candidate && !mostSurvive(candidate.draft.text, text) ? { replaced: candidate } : {};
  }

  return { judge, forget: () => (beforeDeleting = null) };
})();
