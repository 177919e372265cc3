// Pacing for server callbacks (see fracdash/web/lanes.py): one request in flight, then the latest wish.
fracdash.lanes = (() => {
  const GIVE_UP_AFTER = 60000;
  const LONGEST_RETRY_WAIT = 4000;
  const lanes = {};
  const hooks = {}; // by lane: {extend(payload), receive(reply, payload)}
  let tickets = 0;

  const laneOf = (name) => (lanes[name] ??= { name, wish: null, flight: null, answered: null, failures: 0 });

  function mark(lane) {
    const stale = Boolean(lane.wish) && lane.wish.key !== lane.answered;
    const busy = stale || Boolean(lane.wish?.resume);
    for (const element of document.querySelectorAll(`[data-lane="${lane.name}"]`)) {
      element.classList.toggle("stale", stale);
      element.setAttribute("aria-busy", busy);
    }
    const waiting = (other) => other.flight || (other.wish && (other.wish.key !== other.answered || other.wish.resume));
    document.body.dataset.busy = Object.values(lanes).some(waiting);
  }

  function send(lane) {
    const wish = lane.wish;
    if (!lane.flight && !lane.pause && wish && (wish.key !== lane.answered || wish.resume)) {
      const ticket = ++tickets;
      lane.flight = { wish, ticket, watchdog: setTimeout(() => fail(lane, ticket), GIVE_UP_AFTER) };
      const extra = hooks[lane.name]?.extend?.(wish.payload);
      const request = { lane: lane.name, ticket, ...wish.payload, ...extra, resume: wish.resume };
      fracdash.set(`${lane.name}-request`, { data: request });
    }
    mark(lane);
  }

  function sendAfter(lane, milliseconds) {
    clearTimeout(lane.pause);
    lane.pause = milliseconds && setTimeout(() => sendAfter(lane, 0), milliseconds);
    send(lane);
  }

  function land(lane, ticket) {
    if (lane.flight?.ticket !== ticket) return null;
    const { wish, watchdog } = lane.flight;
    clearTimeout(watchdog);
    lane.flight = null;
    return wish;
  }

  function fail(lane, ticket) {
    if (!land(lane, ticket)) return;
    if (++lane.failures > 1) {
      fracdash.messages.show("connection", { connection: "The server is not answering. Your settings are kept; trying again." });
    }
    sendAfter(lane, Math.min(150 * 2 ** lane.failures, LONGEST_RETRY_WAIT));
  }

  // Without a key, the request is made even if it repeats the last one.
  function want(name, payload, key = `once ${++tickets}`, pause = 0) {
    const lane = laneOf(name);
    if (lane.wish?.key === key) return;
    lane.wish = { key, payload };
    sendAfter(lane, pause);
  }

  function stop(name) {
    const lane = laneOf(name);
    if (lane.wish?.resume) lane.answered = null;
    lane.wish = null;
    mark(lane);
  }

  function follow(name, { keys, pages, ignores, pause }, page, values) {
    if (!page || !values[0] || (pages.length && !pages.includes(page))) return stop(name);
    const payload = Object.fromEntries(keys.map((key, index) => [key, values[index]]));
    // A model's own parameter may be called h, so `values` is compared whole.
    const skip = (key, value) => (key === "values" ? JSON.stringify(value) : ignores.includes(key) ? undefined : value);
    want(name, payload, JSON.stringify(payload, skip), laneOf(name).answered === null ? 0 : pause);
  }

  function receive(name, reply) {
    const lane = laneOf(name);
    const wish = land(lane, reply.ticket);
    if (!wish) return;
    lane.failures = 0;
    lane.answered = wish.key;
    wish.resume = reply.resume;
    fracdash.messages.show("connection", {});
    fracdash.messages.show(name, reply.errors);
    hooks[name]?.receive?.(reply, wish.payload);
    send(lane);
  }

  // Dash tells a script nothing when a callback's request fails, so the requests themselves are watched.
  const plainFetch = window.fetch;
  window.fetch = (resource, options) => {
    const response = plainFetch(resource, options);
    const sent = typeof options?.body === "string" && options.body.match(/"lane":"([\w-]+)","ticket":(\d+)/);
    if (sent) {
      const failed = () => fail(laneOf(sent[1]), Number(sent[2]));
      response.then((result) => result.ok || failed(), failed);
    }
    return response;
  };

  return { want, stop, follow, receive, hooks };
})();
