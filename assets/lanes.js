// Pacing for server callbacks (see fracdash/web/lanes.py): one request in flight, then the latest wish.
fracdash.lanes = (() => {
  const GIVE_UP_AFTER = 60000;
  const LONGEST_RETRY_WAIT = 4000;
  const LEAST_WIDE_PLOT = 560; // px
  const lanes = {};
  const { hooks } = fracdash;
  let tickets = 0;
  let isGathering = false;

  const laneOf = (name) => (lanes[name] ??= { name, wish: null, flight: null, answered: null, failures: 0 });
  const isStale = (lane) => Boolean(lane.wish) && lane.wish.key !== lane.answered;
  const hasWork = (lane) => isStale(lane) || (Boolean(lane.wish?.resume) && !lane.wish.cancelled);
  // See Room in fracdash/web/figures/canvas.py.
  const room = () => (innerWidth <= 720 ? "phone" : (document.getElementById("curves")?.clientWidth || Infinity) < LEAST_WIDE_PLOT ? "cramped" : "wide");

  function mark(lane) {
    for (const element of document.querySelectorAll(`[data-lane="${lane.name}"]`)) {
      element.classList.toggle("stale", isStale(lane) || Boolean(lane.failed));
      element.classList.toggle("cancelled", Boolean(lane.wish?.cancelled));
      element.ariaBusy = hasWork(lane);
    }
    fracdash.marks.show(lane.name, (lane.wish && !isStale(lane) && lane.marks) || fracdash.marks.NONE);
    fracdash.flag({ busy: Object.values(lanes).some((other) => other.flight || hasWork(other)) });
  }

  // The lane's next request, if it is ready to make one.
  function depart(lane) {
    if (isGathering || lane.flight || lane.pause || !hasWork(lane)) return null;
    const [wish, ticket] = [lane.wish, ++tickets];
    lane.flight = { wish, ticket, watchdog: setTimeout(() => fail(lane, ticket), GIVE_UP_AFTER) };
    const extra = hooks[lane.name]?.extend?.(wish.payload);
    return { lane: lane.name, ticket, room: room(), ...wish.payload, ...extra, resume: wish.resume };
  }

  function send(lane) {
    const request = depart(lane);
    if (request) {
      request.carried = lane.carries && depart(lane.carries);
      dash_clientside.set_props("lanes", { [`data-${lane.name}-request`]: request });
    }
    mark(lane);
  }

  // Wishes made in `gather` leave together, so that a lane can carry another's request.
  function together(gather) {
    isGathering = true;
    try {
      gather();
    } finally {
      isGathering = false;
    }
    const ready = Object.values(lanes).filter(hasWork);
    ready.sort((a, b) => Boolean(b.carries) - Boolean(a.carries)).forEach(send);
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
    if (lane.wish?.resume) lane.answered = null; // an unfinished answer must not pass for a whole one
    lane.wish = { key, payload };
    sendAfter(lane, lane.answered === null ? 0 : pause);
  }

  function stop(name) {
    const lane = laneOf(name);
    if (!lane.wish) return;
    if (lane.wish.resume) lane.answered = null;
    lane.wish = null;
    mark(lane);
  }

  // After new controls are loaded, no earlier answer or message holds.
  function forget(name) {
    stop(name);
    Object.assign(laneOf(name), { answered: null, failed: false });
    fracdash.messages.show(name, {});
  }

  // As `forget`, and an answer that is on its way is dropped too.
  function abandon(name) {
    const lane = laneOf(name);
    if (lane.flight) land(lane, lane.flight.ticket);
    forget(name);
  }

  function receive(name, reply) {
    const lane = laneOf(name);
    const wish = land(lane, reply.ticket);
    if (!wish) return;
    wish.resume = reply.resume;
    Object.assign(lane, { failures: 0, failed: reply.failed, marks: reply.marks, answered: wish.resume && wish !== lane.wish ? null : wish.key });
    hooks[name]?.prepare?.();
    fracdash.fill(reply.fragments, name === "load");
    fracdash.messages.show("connection", {});
    fracdash.messages.show(name, reply.errors);
    hooks[name]?.receive?.(reply, wish.payload);
    if (reply.carried) receive(lane.carries.name, reply.carried);
    send(lane);
  }

  for (const [action, cancelled] of [["cancel", true], ["proceed", false]]) {
    fracdash.actions[action] = (name) => {
      Object.assign(laneOf(name).wish ?? {}, { cancelled });
      send(laneOf(name));
    };
  }

  // Each turn replaces the button, so a press and its release may land on different ones and make no click.
  document.addEventListener("pointerdown", ({ target, pointerType }) => {
    if (pointerType === "mouse" && target.matches('[data-action="cancel"]')) target.click();
  });

  // Dash tells a script nothing when a callback's request fails, so the requests themselves are watched.
  const plainFetch = window.fetch;
  window.fetch = (resource, options) => {
    const response = plainFetch(resource, options);
    const body = typeof options?.body === "string" ? options.body : "";
    for (const [, name, ticket] of body.matchAll(/"lane":"([\w-]+)","ticket":(\d+)/g)) {
      const failed = () => fail(laneOf(name), Number(ticket));
      response.then((result) => result.ok || failed(), failed);
    }
    return response;
  };

  const hurry = (name) => sendAfter(laneOf(name), 0);

  const isWorking = (name) => hasWork(laneOf(name));

  const carry = (name, other) => (laneOf(name).carries = laneOf(other));

  return { want, together, carry, hurry, isWorking, stop, forget, abandon, receive };
})();
