// The setting, from the controls to the server and on to the lanes that follow it and to the address bar.
// The address's path names the page, and its fragment holds the whole setting.
fracdash.session = (() => {
  const HISTORY_PAUSE = 400; // a drag is one step of history, not sixty
  const OVERDUE = 300; // milliseconds without an answer; a drag that keeps being answered does not flicker
  const STAGED = ["explore", "lessons"]; // the pages that show the curves
  const STORED_UNANSWERED = "fracdash unanswered";
  const { lanes, controls, followers, ownModels, storage: { tab } } = fracdash;
  let loaded = null; // the setting that the controls were built for
  let lastGood = null;
  let token = "";
  let replaces = true; // the next setting is what the address already stands for
  let pending = null;
  let paused = false;
  let redraws = 0;
  let sent = null; // the form that the server was last given
  let isHeldBack = false;
  let isRefused = false;
  let overdue = null;
  let wasTooLarge = false;

  const links = () => [...document.querySelectorAll("[data-link]")];
  const openPage = () => document.body.dataset.open;
  const isUnshown = () => isHeldBack || isRefused || lanes.hasGivenUp("setting");

  function submit() {
    if (!loaded) return;
    const scenario = { model: loaded.scenario.model, ...controls.read("scenario"), values: controls.read("values"), orders: fracdash.orders.read() };
    const view = controls.read("view");
    fracdash.flag({ plot: view.plot, overlay: view.overlay, operator: scenario.operator });
    const request = { form: { ...loaded, scenario, view }, draw: STAGED.includes(openPage()), redraws };
    if (!paused) lanes.want("setting", request, JSON.stringify(request));
    isHeldBack = paused && JSON.stringify(request.form) !== JSON.stringify(sent);
    if (!paused) sent = request.form;
    watch();
  }

  // All results fade while the controls say something that they do not show: a wrong value, or one that waits.
  function watch() {
    const isWaiting = () => lanes.isWorking("setting");
    overdue ??= isWaiting() ? setTimeout(() => fracdash.flag({ behind: isWaiting() || isUnshown() }), OVERDUE) : null;
    if (isUnshown() || !isWaiting()) fracdash.flag({ behind: isUnshown() });
  }

  function follow() {
    followers.follow(lastGood, redraws);
    if (lastGood) document.dispatchEvent(new CustomEvent("fracdash:setting"));
  }

  function showPage() {
    const path = location.pathname.replace(/\/$/, "");
    const current = links().find((link) => link.pathname === path) ?? links()[0];
    for (const link of links()) link.ariaCurrent = link === current ? "page" : "false";
    for (const page of document.querySelectorAll(".page")) {
      page.classList.toggle("open", page.dataset.page === current.dataset.link);
    }
    document.body.dataset.open = current.dataset.link;
    document.title = `${current.textContent} · fracdash`;
    document.dispatchEvent(new CustomEvent("fracdash:page"));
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
    if (lastGood && (!wanted || wanted === token)) {
      if (lanes.isWorking("load")) return;
      submit();
      follow();
    } else if (wanted || openPage() !== "lessons") { // a lesson brings its own setting
      replaces = true;
      lanes.want("load", { token: wanted, first: !lastGood });
    }
  }

  function go(address) {
    if (pending) record();
    history.pushState(null, "", address.includes("#") ? address : `${address}#${token}`);
    fracdash.scrollToTop();
    followAddress();
  }

  // For a setting that was loaded from another page, and whose token is yet to come.
  function turnToExplore() {
    if (pending) record();
    history.pushState(null, "", `${links()[0].href}#${token}`);
    replaces = true;
    fracdash.scrollToTop();
    showPage();
  }

  fracdash.hooks.load = {
    receive(reply, payload) {
      if (reply.unfinished) ownModels.finish(payload.kept);
      if (!reply.loaded) return;
      // A link, a file or a kept scenario brings its own pins. Otherwise the present ones stay.
      const bringsPins = payload.token || payload.file || payload.isKeptScenario || payload.isUnanswered || !loaded;
      loaded = { ...reply.loaded, pins: bringsPins ? reply.loaded.pins : loaded.pins };
      for (const name of ["setting", ...followers.names()]) lanes.forget(name);
      if (payload.explores && openPage() !== "explore") turnToExplore();
      ownModels.arrive(reply, payload);
      document.dispatchEvent(new CustomEvent("fracdash:loaded"));
      submit();
      if (payload.first) restoreUnanswered();
    },
    // The pickers go back to what is loaded.
    giveUp() {
      for (const option of document.querySelectorAll('[data-group="picker"] option')) option.selected = option.defaultSelected;
      ownModels.listInPicker();
    },
  };

  fracdash.hooks.setting = {
    extend: () => ({ lastGood, locked: fracdash.lockedAxes("curves") }),
    receive(reply) {
      clearTimeout(overdue);
      overdue = null;
      wasTooLarge = false;
      isRefused = Object.keys(reply.errors).length > 0;
      fracdash.flag({ behind: isUnshown() });
      watch();
      if (!reply.setting) return;
      controls.limitSteps(reply.stepLimit);
      controls.markMethods(reply.obstacles);
      ({ setting: lastGood, token } = reply);
      ownModels.keepSliders(lastGood);
      document.getElementById("edited").classList.toggle("shown", reply.edited);
      follow();
      clearTimeout(pending);
      pending = setTimeout(record, replaces ? 0 : HISTORY_PAUSE);
    },
    giveUp({ isTooLarge }) {
      wasTooLarge = Boolean(isTooLarge);
      // A pin that the server never took is in no list, so it could not be removed, and would bar every request.
      if (isTooLarge && lastGood) loaded.pins = lastGood.pins;
      watch();
    },
  };

  // The address has only what the server has answered. The tab carries the rest over a reload.
  window.addEventListener("pagehide", () => {
    if (lanes.isFailing("setting") && !wasTooLarge) tab.set(STORED_UNANSWERED, { address: location.href, setting: sent });
  });

  function restoreUnanswered() {
    const { address, setting } = tab.get(STORED_UNANSWERED) ?? {};
    tab.remove(STORED_UNANSWERED);
    if (address === location.href) lanes.want("load", { setting, isUnanswered: true });
  }

  fracdash.actions.reset = () => lanes.want("load", { reset: lastGood });
  fracdash.actions.revise = (change) => lanes.want("load", { setting: lastGood, revise: JSON.parse(change) });

  controls.onChange((field) => {
    if (field?.dataset.group === "picker") {
      const { kept } = field.selectedOptions[0].dataset;
      if (kept) ownModels.load(kept);
      else if (field.value && field.value !== "own") lanes.want("load", { [field.name]: field.value });
      return;
    }
    fracdash.messages.show("load", {});
    if (loaded && lanes.hasGivenUp("load")) lanes.stop("load"); // tried again later, it would undo this change
    submit();
    follow();
  });

  function start() {
    followers.start(fracdash.exchange.pacing, follow);
    // The first screen is sized around the row of method chips, whose height changes as it wraps.
    const measure = ([entry]) => document.body.style.setProperty("--chips-height", `${entry.contentRect.height}px`);
    new ResizeObserver(measure).observe(document.getElementById("methods"));
    window.addEventListener("popstate", followAddress);
    document.addEventListener("click", (event) => {
      const link = event.target.closest("a[data-link], a[data-internal]");
      if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      go(link.href);
    });
    followAddress();
  }

  function setPins(pins) {
    loaded.pins = pins;
    submit();
  }

  function load(setting) {
    replaces = true;
    lanes.want("load", { setting, first: !lastGood });
  }

  function pause(on) {
    paused = on;
    submit();
  }

  function redraw() {
    redraws++;
    submit();
  }

  const link = () => `${location.origin}${location.pathname}${location.search}#${token}`;

  return { start, go, link, load, pause, redraw, setPins, setting: () => lastGood, pins: () => loaded.pins };
})();
