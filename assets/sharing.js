// Copying the link, saving, opening, exporting and pinning.
(() => {
  const { actions, lanes, session, files } = fracdash;

  // On white and at a fixed size, whatever the window and the theme are.
  function picture(id, format, width, height) {
    const { data, layout } = document.querySelector(`#${id} .js-plotly-plot`);
    const onPaper = { ...structuredClone(layout), paper_bgcolor: "white", plot_bgcolor: "white" };
    return Plotly.toImage({ data: structuredClone(data), layout: onPaper }, { format, width, height, scale: format === "png" ? 3 : 1 });
  }

  actions.export = async (kind, button) => {
    button.closest("details")?.removeAttribute("open");
    const images = kind === "report.html" && [await picture("curves", "svg", 800, 480), await picture("eigenvalues", "svg", 420, 380)];
    lanes.want("export", { kind, images, figure: document.getElementById("exported-figure").value, setting: session.setting(), link: session.link() });
  };

  lanes.hooks.export = {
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

  actions.copyLink = async (_, button) => {
    try {
      await navigator.clipboard.writeText(session.link());
      button.textContent = "Copied";
      setTimeout(() => (button.textContent = "Copy link"), 1500);
    } catch {
      window.prompt("Copy this link:", session.link()); // the clipboard is closed to pages served without HTTPS
    }
  };

  actions.pin = (limit) => {
    const box = document.getElementById("pin-name");
    const pins = session.pins();
    const free = [...Array(pins.length + 1).keys()].map((k) => `Pin ${k + 1}`).find((name) => pins.every((pin) => pin.name !== name));
    const name = box.value.trim() || free;
    const others = pins.filter((pin) => pin.name !== name);
    const isFull = others.length >= Number(limit);
    fracdash.messages.show("pinning", isFull ? { pins: `There is room for ${limit} pins. Remove one first.` } : {});
    if (isFull) return;
    box.value = "";
    session.setPins([...others, { name, scenario: session.setting().scenario }]);
  };
  actions.unpin = (index) => {
    fracdash.messages.show("pinning", {});
    session.setPins(session.pins().toSpliced(Number(index), 1));
  };
  actions.loadPin = (index) => lanes.want("load", { setting: { scenario: session.pins()[index].scenario } });

  document.addEventListener("click", ({ target }) => {
    for (const menu of document.querySelectorAll(".menu[open]")) if (!menu.contains(target)) menu.open = false;
  });
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape") target.closest(".menu")?.removeAttribute("open");
    if (key === "Enter" && target.id === "pin-name") document.querySelector('[data-action="pin"]').click();
  });
})();
