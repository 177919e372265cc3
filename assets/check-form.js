// The form of a paper that is being checked, made from the templates of fracdash/web/check/form.py.
// What is typed goes into the paper's data at once, so no answer of the server's can overwrite it.
fracdash.checkForm = (() => {
  const part = (name) => document.getElementById(`check-${name}`);
  const boxesIn = (element) => [...element.querySelectorAll(".boxes [name]")];
  const cards = () => [...part("claims").children];
  const indexOf = (element) => cards().indexOf(element.closest(".claim"));

  function templateOf(kind) {
    const templates = [...document.querySelectorAll("#check template")];
    return (templates.find((template) => template.dataset.kind === kind) ?? templates.at(-1)).content;
  }

  function fillBoxes(element, data) {
    for (const box of boxesIn(element)) box.value = data[box.name] ?? "";
  }

  function cardOf(claim, index) {
    const card = templateOf(claim.kind).firstElementChild.cloneNode(true);
    const title = `${index + 1}. ${card.querySelector("h3").textContent}`;
    card.querySelector("h3").textContent = title;
    card.setAttribute("aria-label", title);
    card.querySelector(".result").id = `check-result-${index}`;
    if (typeof claim.says === "string") card.querySelector(".row").after(Object.assign(document.createElement("p"), { textContent: claim.says }));
    fillBoxes(card, claim);
    return card;
  }

  function show(paper) {
    fillBoxes(part("paper"), paper);
    part("claims").replaceChildren(...paper.claims.map(cardOf));
    for (const adder of document.querySelectorAll('[data-action="addClaim"]')) adder.disabled = paper.claims.length >= part("claims").dataset.most;
  }

  // With the choices that its card starts on.
  function newClaim(kind) {
    const choices = [...templateOf(kind).querySelectorAll("select")].map(({ name, options }) => [name, options[0].value]);
    return { kind, ...Object.fromEntries(choices.filter(([, value]) => value)) };
  }

  // Whether `box` is one of the form's. If so, its text is now in the paper.
  function take(box, paper) {
    if (!box.matches("#check .boxes [name]")) return false;
    const data = box.closest(".claim") ? paper.claims[indexOf(box)] : paper;
    if (box.value) data[box.name] = box.value;
    else delete data[box.name];
    return true;
  }

  function listKept(entries, id) {
    part("kept").replaceChildren(...entries.map((entry) => new Option(entry.name, entry.id, false, entry.id === id)));
    part("kept").hidden = entries.length < 2;
  }

  const focusLast = () => boxesIn(cards().at(-1))[0].focus();
  const hasError = () => Boolean(document.querySelector("#check > .message").textContent);
  const tickedMethods = () => [...part("methods").querySelectorAll(":checked")].map((box) => box.value);

  return { part, show, newClaim, take, indexOf, listKept, focusLast, hasError, tickedMethods };
})();
