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
    const remove = (key) => attempt((storage) => storage.removeItem(key));
    const keys = () => attempt((storage) => Object.keys(storage)); // null where storage is forbidden
    // Whether it was stored. If not, the older value stays.
    const replace = (key, value) => Boolean(attempt((storage) => {
      storage.setItem(key, JSON.stringify(value));
      return true;
    }));
    return { get, set, replace, remove, keys };
  }

  return { tab: guarded("sessionStorage"), lasting: guarded("localStorage") };
})();
