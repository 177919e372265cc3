// The tools in the top bar: copying the link, saving, opening and exporting.
(() => {
  const { actions, lanes, session, files } = fracdash;
  const OPTIONS = { map: "map", bifurcation: "branches", stability: "enough" }; // the controls that an export reads
  const REPORTED = { curves: 200, eigenvalues: 110, pinned: 200 }; // the report's figures, with their widths in mm
  const REPORT_POINTS = 9;

  async function reportImages() {
    const { current, ofPlot, address } = fracdash.printFigure;
    const areas = [document.scrollingElement, document.querySelector("main")].map((area) => [area, area.scrollTop]);
    const images = [];
    for (const [id, width] of Object.entries(REPORTED)) {
      if (id === "pinned" && !session.pins().length) continue;
      const figure = await current(document.getElementById(`${id}-frame`));
      if (figure.data.length) images.push(address(await ofPlot(figure, { width, points: REPORT_POINTS })));
    }
    for (const [area, top] of areas) area.scrollTop = top;
    return images;
  }

  fracdash.closeMenu = (button) => button.closest(".menu") && close(button.closest(".menu"));

  actions.export = async (kind, button) => {
    fracdash.closeMenu(button);
    const group = OPTIONS[kind.split(".")[0]];
    lanes.want("export", {
      kind,
      images: kind === "report.html" && (await reportImages()),
      options: group && fracdash.controls.read(group),
      draft: document.body.dataset.open === "model" && fracdash.draft(),
      setting: session.setting(),
      link: session.link(),
    });
  };

  fracdash.hooks.export = {
    receive({ file, resume }) {
      if (!resume) fracdash.fill({ "export-progress": "" });
      if (file) files.save(file.name, file.text);
    },
    giveUp: () => fracdash.fill({ "export-progress": "" }),
  };

  actions.openScenario = (file) => lanes.want("load", { file });

  // The clipboard is closed to pages served without HTTPS, as in most classrooms. Copying a selection is not.
  function copySelection(text, button) {
    const box = Object.assign(document.createElement("textarea"), { value: text, className: "visually-hidden" });
    button.after(box);
    box.select();
    const isCopied = document.execCommand("copy");
    box.remove();
    button.focus();
    return isCopied;
  }

  actions.copy = async (text, button) => {
    const isCopied = await navigator.clipboard?.writeText(text).then(() => true, () => false) || copySelection(text, button);
    if (!isCopied) return void window.prompt("Copy this:", text);
    button.dataset.label ??= button.textContent;
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = button.dataset.label), 1500);
  };
  actions.copyLink = (_, button) => actions.copy(session.link(), button);

  function close(menu) {
    menu.open = false;
    menu.querySelector("summary").focus();
  }

  function closeOtherMenus({ target }) {
    for (const menu of document.querySelectorAll(".menu[open]")) if (!menu.contains(target)) menu.open = false;
  }

  document.addEventListener("click", closeOtherMenus);
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape" && target.closest(".menu")) close(target.closest(".menu"));
  });
  document.addEventListener("focusin", closeOtherMenus);
})();
