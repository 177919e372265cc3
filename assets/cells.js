// The cells of the editor's tables. They show what the server read, and never lose what is being typed.
fracdash.cells = (() => {
  let table = { shape: null }; // as the server last described it
  let typedIn = null; // the cell with the cursor, once it has been typed in
  const typedSinceText = new Set(); // names whose value was typed after the last edit of the text

  const all = () => [...document.querySelectorAll("#draft-values [data-row]")];
  const property = (cell) => (cell.type === "checkbox" ? "checked" : "value");
  const lookUp = (pairs, name) => pairs?.find(([other]) => other === name)?.[1];

  // A draft's rows are [name, cells] pairs, which keep their order.
  function rowOf(draft, name) {
    if (!lookUp(draft.rows, name)) draft.rows.push([name, {}]);
    return lookUp(draft.rows, name);
  }

  function write(draft, name, key, value) {
    // Rows set the order, so the first cell to be typed must not bring its row to the top.
    for (const other of table.shape?.flat() ?? []) rowOf(draft, other);
    Object.assign(rowOf(draft, name), { [key]: value }, key === "value" && { over: lookUp(table.given, name) });
    if (key === "value") typedSinceText.add(name);
  }

  function take(draft, cell) {
    typedIn = cell;
    write(draft, cell.dataset.row, cell.dataset.cell, cell[property(cell)]);
  }

  function useGiven(draft, name) {
    delete rowOf(draft, name).value;
    delete rowOf(draft, name).over;
    typedSinceText.delete(name);
    typedIn = null;
  }

  // Before the tables may be rebuilt. It returns what puts the typing back.
  function holdCursor() {
    const cell = document.activeElement;
    if (!cell.dataset.row || cell.type !== "text") return () => {};
    const { value, selectionStart, selectionEnd } = cell;
    return () => {
      const successor = document.activeElement;
      if (successor === cell || successor.dataset.key !== cell.dataset.key) return;
      if (typedIn === cell) (typedIn = successor).value = value;
      if (successor.value === value) successor.setSelectionRange(selectionStart, selectionEnd);
      else successor.select();
    };
  }

  // `described` is the server's answer to the draft `sent`, and `draft` may have moved on since.
  function show(described, sent, draft) {
    table = described;
    for (const cell of all()) {
      const { row: name, cell: key } = cell.dataset;
      const typed = lookUp(draft.rows, name)?.[key];
      const value = (typed === lookUp(sent.rows, name)?.[key] ? lookUp(table.rows, name)?.[key] : typed) ?? "";
      if (cell.type === "checkbox") cell.checked = Boolean(value);
      else if (cell !== typedIn && cell.value !== String(value)) {
        cell.value = value;
        if (cell === document.activeElement) cell.select?.();
      }
      if (key !== "value") continue;
      const isMissing = table.missing.includes(name);
      const given = lookUp(table.given, name);
      cell.classList.toggle("missing", isMissing);
      cell.classList.toggle("overriding", Boolean(given && value) && value !== given);
      cell.title = given ? `The text gives ${given}.` : "";
      Object.assign(cell, { placeholder: isMissing ? "?" : (given ?? ""), ariaRequired: isMissing });
    }
    // A value typed before the text's own was known outranks it all the same.
    if (sent.text === draft.text) for (const name of typedSinceText) rowOf(draft, name).over = lookUp(table.given, name);
  }

  function forget() {
    table = { shape: null };
    typedIn = null;
    typedSinceText.clear();
  }

  // A cell that loses the cursor follows the text again. One that is replaced keeps it: see holdCursor.
  document.addEventListener("focusin", ({ target }) => {
    if (target.dataset.key !== typedIn?.dataset.key) typedIn = null;
  });

  return { rowOf, write, take, useGiven, holdCursor, show, forget, shape: () => table.shape, textEdited: () => typedSinceText.clear() };
})();
