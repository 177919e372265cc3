// The browser's storage. It may be full, or in an embedded page forbidden, and the page then does without.
fracdash.storage = (() => {
  function guarded(area) {
    const attempt = (use) => {
      try {
        return use(window[area]);
      } catch {
        return null;
      }
    };
    const get = (key) => attempt((storage) => JSON.parse(storage.getItem(key)));
    const set = (key, value) => attempt((storage) => {
      storage.removeItem(key); // so that a value too large to keep does not leave an older one in its place
      storage.setItem(key, JSON.stringify(value));
    });
    return { get, set };
  }

  return { tab: guarded("sessionStorage"), lasting: guarded("localStorage") };
})();
