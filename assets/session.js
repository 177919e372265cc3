// The address bar: its path names the page, and its fragment holds the whole setting.
fracdash.session = (() => {
  const HISTORY_PAUSE = 400; // a drag is one step of history, not sixty
  const { lanes } = fracdash;
  let lastGood = null;
  let token = "";
  let replaces = true; // the next setting is what the address already stands for
  let pending = null;

  const links = () => [...document.querySelectorAll("[data-link]")];

  function showPage() {
    const path = location.pathname.replace(/\/$/, "");
    const current = links().find((link) => link.pathname === path) ?? links()[0];
    for (const link of links()) link.setAttribute("aria-current", link === current ? "page" : "false");
    for (const page of document.querySelectorAll(".page")) {
      page.classList.toggle("open", page.dataset.page === current.dataset.link);
    }
    document.body.dataset.open = current.dataset.link;
    document.title = `${current.textContent} · fracdash`;
    fracdash.set("page", { data: current.dataset.link });
  }

  function record() {
    clearTimeout(pending);
    pending = null;
    if (location.hash !== `#${token}`) history[replaces ? "replaceState" : "pushState"](null, "", `#${token}`);
    replaces = false;
  }

  function followAddress() {
    clearTimeout(pending);
    pending = null;
    showPage();
    const wanted = location.hash.slice(1);
    if (lastGood && (!wanted || wanted === token)) return;
    replaces = true;
    lanes.want("load", { token: wanted, first: !lastGood });
  }

  function go(address) {
    if (pending) record();
    history.pushState(null, "", address.includes("#") ? address : `${address}#${token}`);
    document.querySelector("main").scrollTo({ top: 0 });
    followAddress();
  }

  function pick(picker, value, loaded) {
    const present = picker === "model" && typeof loaded.model !== "string" ? "own" : loaded[picker];
    if (value && value !== present) lanes.want("load", { [picker]: value });
  }

  lanes.hooks.setting = {
    extend: () => ({ lastGood }),
    receive(reply) {
      if (!reply.setting) return;
      ({ setting: lastGood, token } = reply);
      document.getElementById("edited").classList.toggle("shown", reply.edited);
      fracdash.set("accepted", { data: lastGood });
      clearTimeout(pending);
      pending = setTimeout(record, replaces ? 0 : HISTORY_PAUSE);
    },
  };
  fracdash.actions.reset = () => lanes.want("load", { reset: lastGood });

  function start() {
    fracdash.watchChips();
    window.addEventListener("popstate", followAddress);
    document.addEventListener("click", (event) => {
      const link = event.target.closest("a[data-link], a.internal");
      if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      go(link.href);
    });
    followAddress();
  }

  return { start, pick, go };
})();
