// The first screen is sized around the row of method chips, whose height changes as it wraps.
fracdash.watchChips = () => {
  const measure = ([entry]) => document.body.style.setProperty("--chips-height", `${entry.contentRect.height}px`);
  new ResizeObserver(measure).observe(document.querySelector(".chips"));
};
