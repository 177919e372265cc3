// Telling the user of requests that failed, and noticing when a server that was away is back.
fracdash.connection = (() => {
  const LOOK_EVERY = 2000; // ms
  const MOST_LOOKS = 300; // ten minutes, after which the button remains
  const box = document.getElementById("connection");
  const [words, retry, reload, close] = box.children;
  let isWatching = false;

  // `given` are the failures after which a lane gave up, and `passing` those that it is still trying to get past.
  function show(given, passing) {
    const sentences = given.length
      ? [...given.map(({ cause, mend }) => `${cause} ${mend}`), "Your work is kept."]
      : passing.map(({ cause }) => `${cause} Trying again…`);
    const text = [...new Set(sentences)].join(" ");
    if (words.textContent === text) return;
    words.textContent = text;
    box.hidden = !text;
    retry.hidden = close.hidden = !given.length;
    reload.hidden = !given.some((failure) => failure.needsReload);
  }

  // A server that answers the first look was never away, so it is the request that fails, and `onReturn` is not called.
  async function watch(onReturn) {
    if (isWatching) return;
    isWatching = true;
    let looks = 0;
    while (looks < MOST_LOOKS && !(await fracdash.exchange.isServing())) {
      looks++;
      await new Promise((resolve) => setTimeout(resolve, LOOK_EVERY));
    }
    isWatching = false;
    if (looks > 0 && looks < MOST_LOOKS) onReturn();
  }

  fracdash.actions.reload = () => location.reload();

  return { show, watch };
})();
