// Pacing for server callbacks (see fracdash/web/lanes.py): one request in flight, then the latest wish.
fracdash.lanes = (() => {
  const LEAST_WIDE_PLOT = 560; // px
  const lanes = {};
  const { actions, connection, early, hooks } = fracdash;
  let tickets = 0;
  let isGathering = false;

  const laneOf = (name) => (lanes[name] ??= { name, wish: null, flight: null, answered: null, setbacks: [], backoff: null });
  const isStale = (lane) => Boolean(lane.wish) && lane.wish.key !== lane.answered;
  const hasWork = (lane) => !lane.wish?.failure && (isStale(lane) || (Boolean(lane.wish?.resume) && !lane.wish.cancelled));
  const isReported = (lane) => Boolean(lane.wish?.failure) && !lane.wish.isDismissed;
  // See Room in fracdash/web/figures/canvas.py.
  const room = () => (innerWidth <= 720 ? "phone" : (document.getElementById("curves-frame").clientWidth || Infinity) < LEAST_WIDE_PLOT ? "cramped" : "wide");

  function mark(lane) {
    for (const element of document.querySelectorAll(`[data-lane="${lane.name}"]`)) {
      element.classList.toggle("stale", isStale(lane) || Boolean(lane.failed || lane.wish?.failure));
      element.classList.toggle("cancelled", Boolean(lane.wish?.cancelled));
      element.ariaBusy = hasWork(lane);
    }
    fracdash.marks.show(lane.name, (lane.wish && !isStale(lane) && lane.marks) || fracdash.marks.NONE);
    fracdash.flag({ busy: Object.values(lanes).some((other) => other.flight || hasWork(other)) });
    const all = Object.values(lanes);
    // One failure is mostly over before it could be read.
    const struggling = all.filter((other) => hasWork(other) && other.setbacks.length > 1);
    connection.show(all.filter(isReported).map((other) => other.wish.failure), struggling.map((other) => other.setbacks.at(-1)));
  }

  // The lane's next request, if it is ready to make one.
  function depart(lane) {
    if (isGathering || lane.flight || lane.pause || lane.backoff || !hasWork(lane)) return null;
    const [wish, ticket] = [lane.wish, ++tickets];
    const extra = hooks[lane.name]?.extend?.(wish.payload);
    lane.flight = { wish, ticket };
    return { lane: lane.name, ticket, room: room(), ...wish.payload, ...extra, resume: wish.resume };
  }

  function send(lane) {
    const request = depart(lane);
    if (request) {
      request.carried = lane.carries && depart(lane.carries);
      deliver(lane, request);
    }
    mark(lane);
  }

  async function deliver(lane, request) {
    const { reply, figures, failure } = await early.post(lane.name, request);
    const parts = [[lane, request, reply], ...(request.carried ? [[lane.carries, request.carried, reply?.carried]] : [])];
    if (figures && lane.flight?.ticket === request.ticket) await fracdash.draw(figures);
    for (const [each, { ticket }, itsReply] of parts) {
      const wish = land(each, ticket);
      try {
        if (wish && failure) fail(each, wish, failure);
        else if (wish && itsReply) receive(each, wish, itsReply);
      } catch (error) {
        reportError(error); // to assets/guard.js; the lanes go on
      }
    }
    for (const [each] of parts) send(each);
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
    const { wish } = lane.flight;
    lane.flight = null;
    return wish;
  }

  // Waits and tries again, as often as the failure allows. Then the wish is given up, but not a newer one.
  function fail(lane, wish, failure) {
    const wait = failure.waits[lane.setbacks.length];
    if (failure.isOutage) connection.watch(afterOutage);
    if (wait !== undefined) {
      lane.setbacks.push(failure);
      lane.backoff = setTimeout(() => endBackoff(lane), 1000 * wait);
      return;
    }
    lane.setbacks = [];
    wish.failure = failure;
    if (wish === lane.wish) hooks[lane.name]?.giveUp?.(failure, wish.payload);
  }

  function endBackoff(lane) {
    clearTimeout(lane.backoff);
    lane.backoff = null;
    if (!hasWork(lane)) lane.setbacks = [];
    send(lane);
  }

  function tryAgain(lane) {
    lane.wish.failure = null;
    endBackoff(lane);
  }

  // Once for a wish, since it may be this very request that takes the server down.
  function afterOutage() {
    for (const lane of Object.values(lanes)) {
      if (lane.backoff) endBackoff(lane);
      else if (isReported(lane) && lane.wish.failure.isOutage && !lane.wish.isRevived) {
        lane.wish.isRevived = true;
        tryAgain(lane);
      }
    }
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

  function receive(lane, wish, reply) {
    const { name } = lane;
    wish.resume = reply.resume;
    Object.assign(lane, { setbacks: [], failed: reply.failed, marks: reply.marks, answered: wish.resume && wish !== lane.wish ? null : wish.key });
    hooks[name]?.prepare?.();
    fracdash.fill(reply.fragments, name === "load");
    fracdash.messages.show(name, reply.errors);
    hooks[name]?.receive?.(reply, wish.payload);
  }

  for (const [action, cancelled] of [["cancel", true], ["proceed", false]]) {
    actions[action] = (name) => {
      Object.assign(laneOf(name).wish ?? {}, { cancelled });
      send(laneOf(name));
    };
  }

  // Each turn replaces the button, so a press and its release may land on different ones and make no click.
  document.addEventListener("pointerdown", ({ target, pointerType }) => {
    if (pointerType === "mouse" && target.matches('[data-action="cancel"]')) target.click();
  });

  actions.tryAgain = () => Object.values(lanes).filter(isReported).forEach(tryAgain);
  actions.dismissFailures = () => {
    for (const lane of Object.values(lanes).filter(isReported)) {
      lane.wish.isDismissed = true;
      mark(lane);
    }
  };

  const hurry = (name) => sendAfter(laneOf(name), 0);

  const isWorking = (name) => hasWork(laneOf(name));

  const hasGivenUp = (name) => Boolean(lanes[name]?.wish?.failure);

  const isFailing = (name) => hasGivenUp(name) || (isWorking(name) && laneOf(name).setbacks.length > 0);

  const carry = (name, other) => (laneOf(name).carries = laneOf(other));

  return { want, together, carry, hurry, isWorking, hasGivenUp, isFailing, stop, forget, abandon };
})();
