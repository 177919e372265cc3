// A click on the map loads that point. Listeners go on the plot itself, which Plotly creates late.
fracdash.lanes.hooks.map = {
  receive() {
    const plot = document.querySelector("#map .js-plotly-plot");
    if (!plot?.on) return void setTimeout(fracdash.lanes.hooks.map.receive, 200);
    if (plot.dataset.listens) return;
    plot.dataset.listens = "true";
    plot.on("plotly_click", ({ points: [point] }) => {
      const { controls, method } = plot.layout.meta;
      const change = { scenario: {}, values: {}, method };
      controls.forEach(([group, name], index) => (change[group][name] = Number(point["xy"[index]].toPrecision(4))));
      fracdash.controls.apply(change);
    });
  },
};
