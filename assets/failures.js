// Why a request got no answer. A failure has its `cause` and `mend` in words, and the `waits`, in seconds, before
// each further try: none where the same request would fail again. `isOutage` if the server may be away.
fracdash.failures = (() => {
  const THROUGH_A_RESTART = [0.3, 1, 3, 6]; // a worker is replaced at once, and a server starts in about 4 s
  const IN_CASE = [0.3, 2]; // an error is likely to come again, but a worker that is being stopped gives one too
  const ONCE = [1]; // each try may hold a worker for a long time
  const LONGEST_ASKED_WAIT = 30;
  const USUAL_PROXY_LIMIT = 1e6; // bytes; nginx's default
  const SEND_LESS = "Use a smaller table, model or figure, or fewer pins";
  const LATER = "Try again in a moment.";

  const size = (bytes) => (bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${Math.ceil(bytes / 1e5) / 10} MB`);

  const UPGRADED = { cause: "The server has been upgraded since this page was opened.", mend: "Reload the page.", waits: [], needsReload: true };
  const FOREIGN = {
    cause: "The answer did not come from fracdash: a sign-in page or a filter may be in the way.",
    mend: "Open this address in a new tab, sign in if you are asked to, and try again here.",
    waits: [],
  };

  function tooLarge(bytes, limit) {
    const bound = limit ? `the server takes at most ${size(limit)}` : "the server, or a proxy in front of it, takes less (HTTP 413)";
    const mend = limit ? `${SEND_LESS}.` : `${SEND_LESS}, or ask whoever runs the server to raise the limit.`;
    return { cause: `The request is too large: it has ${size(bytes)}, and ${bound}.`, mend, waits: [], isTooLarge: true };
  }

  const late = (seconds) => ({ cause: `The server gave no answer within ${seconds} s.`, mend: `It may be overloaded. ${LATER}`, waits: ONCE, isOutage: true });

  function unreachable(bytes) {
    const cause = navigator.onLine ? "The server cannot be reached." : "This device is offline.";
    const doubt = navigator.onLine && bytes > USUAL_PROXY_LIMIT ? ` If it is, a proxy may be cutting off this request of ${size(bytes)}.` : "";
    return { cause, mend: `Check the network, and that the server is running.${doubt}`, waits: THROUGH_A_RESTART, isOutage: true };
  }

  // Retry-After has seconds or a date.
  function waitsAskedBy({ headers }) {
    const asked = headers.get("Retry-After") ?? "";
    const seconds = (/^\d+$/.test(asked) ? Number(asked) : (Date.parse(asked) - Date.now()) / 1000) || 0;
    return seconds > LONGEST_ASKED_WAIT ? [] : THROUGH_A_RESTART.map((wait) => Math.max(wait, seconds));
  }

  function ofStatus(response, bytes) {
    const { status } = response;
    const failure = (cause, mend, waits = [], isOutage = false) => ({ cause: `${cause} (HTTP ${status}).`, mend, waits, isOutage });
    if (status === 413) return tooLarge(bytes);
    if (status === 429) return failure("The server has had too many requests", LATER, waitsAskedBy(response));
    if ([502, 503].includes(status)) return failure("The server is down, restarting or overloaded", LATER, waitsAskedBy(response), true);
    if ([408, 504].includes(status)) return failure("The request took too long for a proxy on the way", LATER, IN_CASE, true);
    if ([401, 403, 407, 511].includes(status)) return failure("Access to the server was refused", FOREIGN.mend);
    if (status >= 500) return failure("The server failed on this request", "Try other values; the server's log has the details.", IN_CASE);
    return failure("The server refused the request", "If that lasts, tell whoever runs it.");
  }

  return { UPGRADED, FOREIGN, tooLarge, late, unreachable, ofStatus };
})();
