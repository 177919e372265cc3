// Drawing a lane's figures. frames.graph leaves a graph waiting, and it is mounted with its first figure.
fracdash.draw = (() => {
  // Plotly is still on its way while the page starts. If it does not arrive, Dash fetches its own copy.
  const plotlyLoaded = new Promise((resolve) => {
    if (window.Plotly) resolve();
    document.getElementById("plotly").addEventListener("load", resolve);
    window.addEventListener("load", resolve);
  });

  const plotted = (frame) => new Promise((resolve) => {
    new MutationObserver((_, observer) => {
      if (!frame.querySelector(".js-plotly-plot")) return;
      observer.disconnect();
      resolve();
    }).observe(frame, { childList: true, subtree: true });
  });

  async function drawOne([name, figure]) {
    const frame = document.getElementById(`${name}-frame`);
    if (frame.isMounted) return void (figure && dash_clientside.set_props(name, { figure }));
    frame.isMounted = true;
    const graph = JSON.parse(frame.dataset.graph);
    graph.props.figure = figure ?? graph.props.figure;
    await plotlyLoaded;
    dash_clientside.set_props(frame.id, { children: graph });
    await plotted(frame);
  }

  // `figures` are by graph. The promise is kept once each graph has a plot.
  return (figures) => Promise.all(Object.entries(figures).map(drawOne));
})();
