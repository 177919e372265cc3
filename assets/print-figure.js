// A figure of the page, drawn again for paper as an SVG with its size in mm.
// In layout.meta a figure may give `key`, traces that replace its legend, `name`, for its file, and `ranges`.
fracdash.printFigure = (() => {
  const SVG = "http://www.w3.org/2000/svg";
  const INK = "#1c2533";
  const CURSOR = "cursor"; // see fracdash/web/figures/style.py
  const EXIT = "exit"; // likewise
  const KEY_ENTRY = { type: "scatter", x: [null], y: [null] };
  const MM_IN_A_POINT = 25.4 / 72;
  const THINNING = 0.75; // lines and marks made for a screen look heavy beside small print
  const KEY_SAMPLE = 42; // the width of the line or the mark before a name
  const KEY_GAP = 8;
  const KEY_SHEET = 8000; // tall enough that Plotly never scrolls the legend from which the key is taken
  const LEAST_PLOT = 110; // with less, the axes' own labels leave nothing
  const SHAPES = { narrow: 0.72, wide: 0.52, from: 520 }; // height over width, by the width
  const BAR = 17; // the height of a named bar
  const SETTLING = 120; // ms between looks at whether a panel is drawn

  const pixelsInAMillimetre = (points) => fracdash.printText.SIZE / (points * MM_IN_A_POINT);
  const parsed = (text) => new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  const pause = () => new Promise((resolve) => setTimeout(resolve, SETTLING));

  function element(tag, attributes, ...children) {
    const made = document.createElementNS(SVG, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...children);
    return made;
  }

  // A panel out of view may be undrawn, or of an earlier setting, so it is brought into view and waited for.
  async function current(frame, isWanted = () => true) {
    const lane = frame.closest("[data-lane]")?.dataset.lane;
    (document.querySelector(`[data-lane="${lane}"]`) ?? frame).scrollIntoView({ block: "nearest" });
    const isBusy = () => ["setting", lane].some(fracdash.lanes.isWorking) || frame.querySelector(".dash-graph--pending");
    for (let calm = 0; calm < 2 && isWanted(); calm = isBusy() ? 0 : calm + 1) await pause();
    if (fracdash.lanes.hasGivenUp(lane)) return { data: [], layout: { annotations: [{ text: "The request for it failed." }] } };
    const { data = [], layout = {} } = frame.querySelector(".js-plotly-plot") ?? {};
    const figure = structuredClone({ data, layout });
    for (const [name, range] of Object.entries(figure.layout.meta?.ranges ?? {})) figure.layout[name].range = range;
    return figure;
  }

  // One font size, and no small digits that a font may lack.
  function restyle(part) {
    const { withScripts, SIZE } = fracdash.printText;
    for (const [key, value] of Object.entries(part)) {
      if (typeof value === "string" && ["text", "name"].includes(key)) part[key] = withScripts(value);
      if (!value || typeof value !== "object" || ["x", "y", "z"].includes(key)) continue;
      if (key === "text" && typeof value[0] === "string") part.text = value.map(withScripts);
      if (key.endsWith("font")) value.size = SIZE;
      if (key === "line" && value.width > 1) value.width *= THINNING;
      if (key === "marker" && typeof value.size === "number") value.size *= THINNING;
      restyle(value);
    }
  }

  function forPaper(figure) {
    const { FAMILY, SIZE } = fracdash.printText;
    const { data, layout } = structuredClone(figure);
    const traces = data.filter((trace) => trace.name !== CURSOR && (trace.visible ?? true) === true);
    layout.shapes = (layout.shapes ?? []).filter((shape) => shape.name !== CURSOR);
    restyle({ traces, layout });
    for (const name of ["x", "y"].flatMap((letter) => fracdash.printAxes.axesOf(layout, letter))) {
      const axis = layout[name];
      Object.assign(axis, { showline: true, linecolor: INK, linewidth: 0.8, tickfont: { size: SIZE }, ticklabelstandoff: 1 });
      Object.assign(axis, { ticks: "outside", ticklen: 3, tickwidth: 0.8, tickcolor: INK, title: { text: axis.title?.text ?? "", font: { size: SIZE } } });
    }
    for (const { colorbar } of traces) {
      if (colorbar) Object.assign(colorbar, { xpad: 4, ypad: 0, tickfont: { size: SIZE }, title: { ...colorbar.title, font: { size: SIZE } } });
    }
    Object.assign(layout, { font: { family: FAMILY, size: SIZE, color: INK }, paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "white", showlegend: false });
    return { data: traces, layout };
  }

  async function drawn(figure, width, height) {
    const text = await Plotly.toImage(figure, { format: "svg", width, height, imageDataOnly: true });
    return parsed(text);
  }

  // On paper the story beside a failed run's mark would cross the curves or the edge, so the key tells it.
  function exitEntries(traces) {
    const entries = new Map();
    for (const exit of traces.filter((trace) => trace.meta === EXIT)) {
      const [name, color] = exit.mode === "markers" ? ["A run fails", INK] : [fracdash.printText.withScripts(exit.hovertext), exit.marker.color];
      entries.set(name, { ...KEY_ENTRY, mode: "markers", name, marker: { symbol: "x", color, size: 7 }, legendrank: Number.MAX_SAFE_INTEGER });
    }
    return [...entries.values()];
  }

  function keyTraces({ data, layout }) {
    const guides = layout.shapes.filter((shape) => shape.showlegend).map(({ name, line, legendrank }) => ({ ...KEY_ENTRY, mode: "lines", name, line, legendrank }));
    return layout.meta?.key ?? [...data.filter((trace) => trace.name && trace.showlegend !== false), ...guides, ...exitEntries(data)];
  }

  // Plotly would scroll or clip a long legend. So its entries are taken from a tall one, and set in rows here.
  async function keyOf(figure, width) {
    const { wrapped, SIZE } = fracdash.printText;
    const data = keyTraces(figure).map((trace) => ({
      ...trace, name: wrapped(trace.name, width - KEY_SAMPLE - KEY_GAP), showlegend: true, legendgroup: "", legend: "legend", xaxis: "x", yaxis: "y",
    }));
    if (!data.length) return { entries: [], height: 0 };
    const legend = { maxheight: KEY_SHEET, font: { size: SIZE }, title: { ...figure.layout.legend?.title, font: { size: SIZE } } };
    const sheet = await drawn({ data, layout: { font: figure.layout.font, showlegend: true, legend } }, 3 * width, KEY_SHEET);
    const stage = Object.assign(document.createElement("div"), { className: "print-stage" });
    document.body.appendChild(stage).append(sheet);
    sheet.querySelectorAll(".legendtoggle").forEach((toggle) => toggle.remove());
    const entries = [...sheet.querySelectorAll(".legendtitletext, .legend .traces")];
    let [left, top, bottom] = [0, 0, 0];
    for (const entry of entries) {
      const box = entry.getBBox();
      const reach = box.x + box.width;
      if (left && left + reach > width - 2) [left, top] = [0, bottom];
      const text = (entry.querySelector(".legendtext") ?? entry).getBBox();
      entry.setAttribute("transform", `translate(${left},${top + 2 - text.y})`);
      left += reach + KEY_GAP;
      bottom = Math.max(bottom, top + Math.max(text.height, 1.2 * SIZE) + 1);
    }
    stage.remove();
    return { entries, height: Math.ceil(bottom) + 2 };
  }

  // Plotly draws a map's cells as pixels. As rectangles they stay sharp at any size.
  async function vectorise(image) {
    const picture = Object.assign(new Image(), { src: image.href.baseVal });
    await picture.decode();
    const { naturalWidth: columns, naturalHeight: rows } = picture;
    const context = new OffscreenCanvas(columns, rows).getContext("2d");
    context.drawImage(picture, 0, 0);
    const bytes = context.getImageData(0, 0, columns, rows).data;
    const pixels = new Uint32Array(bytes.buffer);
    const row = (j) => pixels.subarray(j * columns, (j + 1) * columns);
    const [x, y, width, height] = ["x", "y", "width", "height"].map((name) => Number(image.getAttribute(name)));
    const cells = element("g", { "shape-rendering": "crispEdges" });
    const SEAM = 0.4; // each cell reaches under the next, or a viewer shows hairlines between them
    for (let top = 0, bottom = 1; top < rows; top = bottom++) {
      const line = row(top);
      while (bottom < rows && row(bottom).every((pixel, i) => pixel === line[i])) bottom++;
      for (let left = 0, right = 1; left < columns; left = right++) {
        while (right < columns && line[right] === line[left]) right++;
        const [red, green, blue, opacity] = bytes.subarray(4 * (top * columns + left));
        if (!opacity) continue;
        const sides = { x: x + (left * width) / columns, y: y + (top * height) / rows, width: ((right - left) * width) / columns + SEAM, height: ((bottom - top) * height) / rows + SEAM };
        cells.append(element("rect", { ...Object.fromEntries(Object.entries(sides).map(([name, size]) => [name, size.toFixed(2)])), fill: `rgb(${red},${green},${blue})` }));
      }
    }
    image.replaceWith(cells);
  }

  // `height` is in the drawing's pixels. The page's own is in mm, and follows it unless the user has set one.
  function page(content, height, wishes) {
    const scale = pixelsInAMillimetre(wishes.points);
    const size = { width: wishes.width, height: wishes.height ?? Math.ceil(height / scale) };
    const [across, down] = [size.width * scale, size.height * scale];
    const frame = { width: `${size.width}mm`, height: `${size.height}mm`, viewBox: `0 0 ${across} ${down}`, "font-family": fracdash.printText.FAMILY };
    const root = element("svg", frame, element("rect", { width: across, height: down, fill: "white" }), ...content);
    for (const part of root.querySelectorAll("[data-unformatted]")) part.removeAttribute("data-unformatted");
    // Plotly sets zero-width spaces about a subscript, which not every font has. A thin one does as well.
    const svg = new XMLSerializer().serializeToString(root).replaceAll("\u200b", '<tspan font-size="0.01">\u00a0</tspan>');
    return { svg, ...size };
  }

  // `wishes` has width and height in mm, the font's points, and for x and y a label and the two ends.
  async function ofPlot(figure, wishes) {
    const { printAxes, printText } = fracdash;
    if (!figure.data.length) throw new RangeError(`This figure is empty. ${printText.plain(figure.layout.annotations?.[0]?.text ?? "")}`);
    const scale = pixelsInAMillimetre(wishes.points);
    const width = Math.floor(wishes.width * scale);
    if (width < 1.5 * LEAST_PLOT) throw new RangeError("The font is too large for this width. Lower it, or widen the figure.");
    const paper = forPaper(figure);
    const key = await keyOf(paper, width);
    for (const trace of paper.data) if (trace.meta === EXIT) trace.mode = "markers";
    const room = wishes.height ? Math.floor(wishes.height * scale) - key.height : null;
    if (room !== null && room < LEAST_PLOT) {
      throw new RangeError(`The key and the axes need a height of ${Math.ceil((key.height + LEAST_PLOT + 1) / scale)} mm. Raise it, or empty its box.`);
    }
    const labels = {};
    for (const letter of "xy") {
      labels[letter] = wishes[letter]?.label ? printText.typed(wishes[letter].label) : printAxes.labelOf(paper.layout, letter);
      printAxes.setRange(paper.layout, letter, wishes[letter]?.ends ?? []);
    }
    const bars = paper.layout.yaxis.type === "category" ? (paper.data[0].y.length + 3) * BAR : 0;
    const shape = Math.max(bars / width, width < SHAPES.from ? SHAPES.narrow : SHAPES.wide);
    const height = Math.floor(printAxes.fit(paper.layout, labels, width, room, shape));
    const plot = await drawn(paper, width, height);
    await Promise.all([...plot.querySelectorAll("image")].map(vectorise));
    const content = [element("g", { transform: `translate(0,${key.height})` }, ...plot.children), element("g", { class: "key" }, ...key.entries)];
    return page(content, key.height + height, wishes);
  }

  // A drawing that the server made for this width, in the middle of its page.
  function ofDrawing(text, wishes) {
    const [drawing, scale] = [parsed(text), pixelsInAMillimetre(wishes.points)];
    const { y, height } = drawing.viewBox.baseVal;
    const spare = wishes.height ? wishes.height * scale - height : 0;
    if (spare < 0) throw new RangeError(`The diagram needs a height of ${Math.ceil(height / scale)} mm. Raise it, or empty its box.`);
    const look = Object.fromEntries(["font-size", "fill"].map((name) => [name, drawing.getAttribute(name)]));
    return page([element("g", { ...look, transform: `translate(0,${spare / 2 - y})` }, ...drawing.children)], height, wishes);
  }

  const address = ({ svg }) => `data:image/svg+xml,${encodeURIComponent(svg)}`;

  return { current, ofPlot, ofDrawing, pixelsInAMillimetre, address };
})();
