// The editor's boxes of lines: their height, their numbers, and finding a line in them.
fracdash.textBoxes = (() => {
  const LEAST_ROWS = 6; // the example in an empty box fits
  const numbersOf = (box) => box.previousElementSibling.firstElementChild;
  const align = (box) => (numbersOf(box).style.top = `${-box.scrollTop}px`);

  function number() {
    for (const box of document.querySelectorAll(".lines textarea")) {
      const count = box.value.split("\n").length;
      box.rows = Math.max(count + 1, LEAST_ROWS);
      numbersOf(box).textContent = Array.from({ length: count }, (_, k) => k + 1).join("\n");
      align(box);
    }
  }

  document.addEventListener("scroll", ({ target }) => target.matches?.(".lines textarea") && align(target), true);

  fracdash.actions.showLines = (place) => {
    const [first, last] = place.split(" ").map(Number);
    const box = fracdash.controls.fieldOf("draft", "text");
    const startOf = (line) => box.value.split("\n", line - 1).reduce((length, text) => length + text.length + 1, 0);
    box.setSelectionRange(startOf(first), startOf(last + 1) - 1);
    box.focus();
    box.scrollTo({ left: 0, top: (first - 2) * parseFloat(getComputedStyle(box).lineHeight) });
  };

  return { number };
})();
