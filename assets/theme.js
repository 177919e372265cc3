// Light or dark: the system's choice, until the reader makes one.
(() => {
  const STORED = "fracdash theme";
  const root = document.documentElement;
  // In an embedded page, storage may be forbidden altogether.
  const attempt = (use) => {
    try {
      return use(localStorage);
    } catch {
      return null;
    }
  };
  root.dataset.theme = attempt((storage) => storage.getItem(STORED)) ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  fracdash.actions.switchTheme = () => {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
    attempt((storage) => storage.setItem(STORED, root.dataset.theme));
  };
})();
