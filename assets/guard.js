// Says when the browser is too old, a file does not arrive, or a script fails. It runs before all others, and is
// written in ECMAScript 5 so that any browser can read it.
(function () {
  // tests/browser/compatibility.mjs holds the scripts and styles to these.
  var OLDEST = {"Chrome": 110, "Edge": 110, "Firefox": 121, "Safari": 16.4};
  var said = "";

  // Each is among the last that one of those browsers gained.
  var isRecentEnough = Boolean(
    Array.prototype.toSpliced && window.CompressionStream && window.OffscreenCanvas &&
    "ariaLabel" in Element.prototype && window.CSS && CSS.supports("selector(:has(a))")
  );

  function show() {
    var box = document.getElementById("page-fault");
    if (!box) return;
    box.hidden = !said;
    box.firstChild.textContent = said;
  }

  // The first fault is the cause of those that follow.
  function say(text) {
    said = said || text;
    show();
  }

  function sayFailed(error) {
    say("A script of this page failed (" + error + "), so what you see may be out of date. Reload the page: its address holds your scenario.");
  }

  function isOurs(address) {
    return !/^[\w-]*extension:|^webkit-masked-url:/.test(address);
  }

  // An extension's errors are not ours, and the browser's remark on a late ResizeObserver has no error.
  window.addEventListener("error", function (event) {
    var tag = event.target.tagName;
    if (tag === "SCRIPT" || (tag === "LINK" && event.target.rel === "stylesheet")) {
      var address = event.target.src || event.target.href;
      if (isOurs(address)) say("A part of this page (" + address.split("?")[0].split("/").pop() + ") did not arrive. Check the connection, and reload the page.");
    } else if (event.error && isOurs(event.filename)) {
      sayFailed(event.error);
    }
  }, true);

  window.addEventListener("unhandledrejection", function (event) {
    sayFailed(event.reason);
  });

  document.addEventListener("DOMContentLoaded", show);
  document.addEventListener("click", function (event) {
    if (event.target.id === "page-fault-reload") location.reload();
    if (event.target.id !== "page-fault-close") return;
    said = "";
    show();
  });

  if (!isRecentEnough) {
    var names = Object.keys(OLDEST).map(function (name) {
      return name + " " + OLDEST[name];
    });
    say("This browser is too old for fracdash, and parts of the page will not work. It needs at least " + names.slice(0, -1).join(", ") + " or " + names.pop() + ".");
  }
})();
