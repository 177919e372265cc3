// Light or dark: the system's choice, until the reader makes one.
(() => {
  const STORED = "fracdash theme";
  const root = document.documentElement;
  root.dataset.theme = fracdash.storage.lasting.get(STORED) ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  fracdash.actions.switchTheme = () => {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
    fracdash.storage.lasting.set(STORED, root.dataset.theme);
  };
})();
