// One request to a lane's Dash callback; see fracdash/web/exchange.py. Dash's renderer would tell a script neither
// that a request failed nor why, so the page posts it itself.
fracdash.exchange = (() => {
  const terms = JSON.parse(document.getElementById("exchange").textContent);
  const { failures } = fracdash;

  // Nothing, unless the text is the answer to this very request.
  function unpacked(text, { outputs: [own, ...graphs] }, ticket) {
    try {
      const { response } = JSON.parse(text);
      const reply = response[own.id][own.property];
      const figures = Object.fromEntries(graphs.map(({ id, property }) => [id, response[id]?.[property]]));
      return reply.ticket === ticket ? { reply, figures } : null;
    } catch {
      return null;
    }
  }

  // Gives the `reply` and the `figures` by graph, or else a `failure`.
  async function post(name, request) {
    const callback = terms.callbacks[name];
    const body = new TextEncoder().encode(JSON.stringify({ ...callback, inputs: [{ ...callback.inputs[0], value: request }] }));
    // A server may hang up on a body that is too large, which would pass for a fault of the network.
    if (body.length > terms.largestRequest) return { failure: failures.tooLarge(body.length, terms.largestRequest) };
    const headers = { "Content-Type": "application/json", [terms.editionHeader]: terms.edition };
    const signal = AbortSignal.timeout(1000 * terms.patience);
    let response, text;
    try {
      response = await fetch(terms.address, { method: "POST", headers, body, signal, redirect: "manual" });
      text = await response.text();
    } catch {
      return { failure: signal.aborted ? failures.late(terms.patience) : failures.unreachable(body.length) };
    }
    if (response.headers.has(terms.editionHeader)) return { failure: failures.UPGRADED };
    if (response.status >= 400) return { failure: failures.ofStatus(response, body.length) };
    return unpacked(text, callback, request.ticket) ?? { failure: failures.FOREIGN };
  }

  async function isServing() {
    const options = { cache: "no-store", redirect: "manual", signal: AbortSignal.timeout(1000 * terms.patience) };
    return fetch(terms.health, options).then((response) => response.ok, () => false);
  }

  return { post, isServing, pacing: terms.pacing };
})();
