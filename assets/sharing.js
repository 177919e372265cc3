// The tools in the top bar: copying the link, saving, opening and exporting.
(() => {
  const { actions, lanes, session, files } = fracdash;

  // On white and at a fixed size, whatever the window and the theme are.
  function picture(id, format, width, height) {
    const { data, layout } = document.querySelector(`#${id} .js-plotly-plot`);
    const onPaper = { ...structuredClone(layout), paper_bgcolor: "white", plot_bgcolor: "white" };
    return Plotly.toImage({ data: structuredClone(data), layout: onPaper }, { format, width, height, scale: format === "png" ? 3 : 1 });
  }

  actions.export = async (kind, button) => {
    if (button.closest(".menu")) close(button.closest(".menu"));
    const images = kind === "report.html" && [await picture("curves", "svg", 800, 480), await picture("eigenvalues", "svg", 420, 380)];
    lanes.want("export", { kind, images, figure: document.getElementById("exported-figure").value, setting: session.setting(), link: session.link() });
  };

  fracdash.hooks.export = {
    async receive({ file }, { kind, figure }) {
      if (!file) return;
      const format = kind.match(/^figure\.(\w+)/)?.[1];
      files.save(file.name, format ? await (await fetch(await picture(figure, format, 800, 480))).blob() : file.text);
    },
  };

  document.addEventListener("click", ({ target }) => {
    if (!target.matches('[data-key="export"] summary')) return;
    const frames = [...document.querySelectorAll(".frame")].filter((frame) => frame.checkVisibility() && frame.querySelector(".js-plotly-plot")?.data?.length);
    document.getElementById("exported-figure").replaceChildren(...frames.map((frame) => new Option(frame.ariaLabel, frame.id)));
  });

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
