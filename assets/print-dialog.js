// The dialog that exports a figure; see fracdash/web/figure_dialog.py.
(() => {
  const { actions, lanes, files } = fracdash;
  const FLOWS = "flows"; // the Model page's diagram, which is no plot
  const LIMITS = { width: [30, 500, "The width", "mm"], height: [20, 500, "The height", "mm"], points: [4, 36, "The font size", "pt"] };
  const LARGEST_PDF_SOURCE = 4_000_000; // characters; see fracdash/service/pdf.py
  const TYPING_PAUSE = 250;
  const kept = {}; // the size outlasts the dialog, so that the figures of one paper match
  let source = null; // a promise of the chosen plot
  let result = null; // a promise of what the preview shows, or of nothing after a fault
  let typing = null;

  const dialog = () => document.getElementById("figure-export");
  const box = (name) => dialog().querySelector(`[data-print="${name}"]`);
  const say = (text) => (document.getElementById("print-message").textContent = text);
  // The pins' frame is hidden until their panel has been in view.
  const isOffered = (frame) => fracdash.isLaidOut(frame.id === "pinned-frame" && fracdash.session.pins().length ? frame.parentElement : frame);
  const frames = () => [...document.querySelectorAll(".frame")].filter(isOffered);

  // Each request hands its reply, or its fault, to whoever made it.
  const ask = (request) => new Promise((resolve, reject) => {
    lanes.want("print", Object.defineProperty(request, "waiting", { value: { resolve, reject } }));
  });
  fracdash.hooks.print = {
    receive(reply, { waiting }) {
      fracdash.messages.show("print", {});
      if (reply.errors.print) waiting.reject(new RangeError(reply.errors.print));
      else waiting.resolve(reply);
    },
    // The dialog covers the page's own message, and its buttons try again.
    giveUp({ cause, mend }, { waiting }) {
      lanes.stop("print");
      waiting.reject(new RangeError(`${cause} ${mend}`));
    },
  };

  function numberIn(name, what) {
    const text = box(name).value.trim().replace("−", "-");
    if (text && !Number.isFinite(Number(text))) throw new RangeError(`${what} is not a number. Write it like 8.5 or 1e-3.`);
    return text ? Number(text) : null;
  }

  function readWishes() {
    const wishes = {};
    for (const [name, [low, high, what, unit]] of Object.entries(LIMITS)) {
      const value = (wishes[name] = numberIn(name, what));
      if (value === null ? name !== "height" : value < low || value > high) throw new RangeError(`${what} must be from ${low} to ${high} ${unit}.`);
    }
    for (const letter of "xy") {
      wishes[letter] = { label: box(`${letter}Label`).value.trim(), ends: ["From", "To"].map((end) => numberIn(letter + end, `An end of ${letter}`)) };
    }
    return wishes;
  }

  function nameOf(id, { layout }) {
    const page = document.body.dataset.open;
    let words = [dialog().querySelector("[data-stem]").dataset.stem, layout.meta?.name ?? id];
    if (page === "fit") words = [id.startsWith("fit") ? "" : "fit", id];
    if (page === "papers") {
      const chosen = fracdash.controls.read("paper");
      const figure = chosen[`figure-${chosen.paper}`];
      words = [figure.startsWith(chosen.paper) ? "" : chosen.paper, figure];
    }
    if (id === "curves" || id === "pinned") {
      const { plot, shown, second, several, overlay } = fracdash.session.setting().view;
      const drawn = { one: [shown], all: [plot], reproduction: [plot], several, pair: [shown, second], phase: [plot, shown, second] }[plot] ?? [plot, shown];
      words = [words[0], ...(id === "pinned" ? [id, shown] : [...drawn, overlay === "none" ? "" : `by ${overlay.replace("values.", "").replace("orders.", "order ")}`])];
    }
    return words.join(" ").match(/[\p{L}\p{N}_]+/gu).join("-");
  }

  function showDefaults({ data, layout }) {
    for (const letter of "xy") {
      const [label, ends] = data.length ? ["labelOf", "rangeOf"].map((read) => fracdash.printAxes[read](layout, letter)) : ["", []];
      box(`${letter}Label`).placeholder = fracdash.printText.plain(label);
      ["From", "To"].forEach((end, k) => Object.assign(box(letter + end), {
        placeholder: k in ends ? Number(ends[k].toPrecision(3)) : "",
        disabled: layout[`${letter}axis`]?.type === "category",
      }));
    }
  }

  async function print() {
    const [wishes, id, { printFigure }] = [readWishes(), box("figure").value, fracdash];
    if (!id) throw new RangeError("This page shows no figure yet.");
    if (id === FLOWS) {
      const { svg, name } = await ask({ draft: fracdash.draft(), width: wishes.width * printFigure.pixelsInAMillimetre(wishes.points) });
      return { ...printFigure.ofDrawing(svg, wishes), name };
    }
    const figure = await source;
    showDefaults(figure);
    return { ...(await printFigure.ofPlot(figure, wishes)), name: nameOf(id, figure) };
  }

  function report(error) {
    say(error instanceof RangeError ? error.message : "This figure could not be drawn. Try another size.");
    if (!(error instanceof RangeError)) console.error(error);
  }

  function preview() {
    clearTimeout(typing);
    typing = null;
    dialog().ariaBusy = true;
    for (const name of ["width", "points"]) kept[name] = box(name).value;
    const mine = (result = print().catch((error) => void (mine === result && report(error))));
    mine.then((printed) => {
      if (mine !== result) return;
      const image = dialog().querySelector("img");
      image.hidden = !printed;
      dialog().ariaBusy = Boolean(typing);
      if (!printed) return;
      say("");
      image.src = fracdash.printFigure.address(printed);
      box("height").placeholder = printed.height;
    });
  }

  function choose() {
    const id = box("figure").value;
    const frame = document.getElementById(`${id}-frame`);
    source = frame && fracdash.printFigure.current(frame, () => dialog().open && box("figure").value === id);
    box("height").value = "";
    for (const row of dialog().querySelectorAll("[data-axis]")) {
      row.hidden = !frame;
      for (const input of row.querySelectorAll("input")) input.value = "";
    }
    preview();
  }

  function open(chosen) {
    const options = frames().map((frame) => new Option(frame.ariaLabel, frame.id.replace(/-frame$/, ""), false, frame === chosen));
    if (document.body.dataset.open === "model") options.push(new Option("The flow diagram, with its rates", FLOWS));
    box("figure").replaceChildren(...options);
    for (const [name, value] of Object.entries(kept)) box(name).value = value;
    dialog().querySelector("img").hidden = true;
    dialog().showModal();
    choose();
  }

  actions.exportFigure = (_, button) => {
    fracdash.closeMenu(button);
    open(frames().find((frame) => fracdash.isLaidOut(frame) && frame.getBoundingClientRect().top >= 0));
  };
  actions.closePrint = () => dialog().close();
  actions.printWidth = (width) => {
    box("width").value = width;
    box("height").value = "";
    preview();
  };

  const FORMATS = {
    svg: ({ svg }) => svg,
    png: (printed) => fracdash.printPng(printed),
    async pdf({ svg }) {
      if (svg.length > LARGEST_PDF_SOURCE) throw new RangeError("The figure has too much detail for a PDF. Export it as SVG or PNG.");
      const { pdf } = await ask({ svg });
      return new Blob([Uint8Array.from(atob(pdf), (sign) => sign.charCodeAt(0))], { type: "application/pdf" });
    },
  };

  actions.printAs = async (format) => {
    if (typing) preview();
    const printed = await result;
    try {
      if (printed) files.save(`${printed.name}.${format}`, await FORMATS[format](printed));
    } catch (error) {
      report(error);
    }
  };

  document.addEventListener("input", ({ target }) => {
    if (!target.dataset.print) return;
    if (target.dataset.print === "figure") return void choose();
    clearTimeout(typing);
    dialog().ariaBusy = true;
    typing = setTimeout(preview, TYPING_PAUSE);
  });

  // A plot's own camera would give the screen's picture, with its cursors and without its key.
  document.addEventListener("click", (event) => {
    const camera = event.target.closest('.modebar-btn[data-title^="Download"]');
    if (!camera) return;
    event.stopPropagation();
    open(camera.closest(".frame"));
  }, true);
})();
