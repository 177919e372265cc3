// Early answers: a crowded server answers the setting's followers in the setting's reply (see fracdash/web/early.py).
// They are held here until their lanes ask, so to a lane they are only replies that come at once.
fracdash.early = (() => {
  const ENVELOPE = ["lane", "ticket", "carried"]; // the keys of a request that do not bear on its answer
  const { exchange, hooks } = fracdash;
  let held = new Map(); // by the gist of the request that each answers
  let last = null; // the latest request for a setting that was accepted, and when its reply came

  function gist(name, request) {
    const entries = Object.entries(request).filter(([key, value]) => value !== undefined && !ENVELOPE.includes(key));
    return JSON.stringify([name, entries.sort(([a], [b]) => a.localeCompare(b))]);
  }

  async function postSetting(request) {
    const due = last ? fracdash.followers.dueEarly(last.request, request, performance.now() - last.time) : [];
    const early = Object.fromEntries(
      due.map(([name, payload]) => [name, { room: request.room, ...payload, ...hooks[name]?.extend?.(payload) }]),
    );
    const result = await exchange.post("setting", { ...request, early });
    const { setting, errors, early: answers = {} } = result.reply ?? {};
    if (setting && !Object.keys(errors).length) last = { request, time: performance.now() };
    held = new Map(Object.entries(answers).map(([name, answer]) => [gist(name, { ...early[name], setting }), answer]));
    return result;
  }

  function take(name, request) {
    const key = held.size && gist(name, request);
    const answer = held.get(key);
    held.delete(key);
    return answer;
  }

  // As `exchange.post`.
  async function post(name, request) {
    if (name === "setting") return postSetting(request);
    const own = take(name, request);
    if (!own) return exchange.post(name, request);
    if (!request.carried) return own;
    const { reply: carried, failure } = await post(request.carried.lane, request.carried);
    return failure ? { failure } : { reply: { ...own.reply, carried }, figures: own.figures };
  }

  return { post };
})();
