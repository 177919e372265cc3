// Mounting a graph that frames.graph left waiting.
fracdash.mountGraph = (name) => {
  const frame = document.getElementById(`${name}-frame`);
  if (!frame.dataset.graph || frame.isMounted) return;
  frame.isMounted = true;
  dash_clientside.set_props(frame.id, { children: JSON.parse(frame.dataset.graph) });
};
