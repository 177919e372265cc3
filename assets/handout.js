// Handing the present scenario, or the present step of a lesson, to the class; and the embedded view.
(() => {
  const dialog = () => document.getElementById("handout");

  // A teacher's own lesson is a file in this tab, so only its scenario can travel in a link.
  fracdash.actions.handOut = () => {
    const link = new URL(fracdash.session.link());
    const lesson = document.body.dataset.open === "lessons" && link.searchParams.get("lesson");
    if (!lesson || lesson === "own") Object.assign(link, { pathname: document.querySelector("[data-link]").pathname, search: "" });
    const embedded = new URL(link);
    embedded.search = `${link.search}${link.search ? "&" : ""}embed`;
    fracdash.lanes.want("handout", { link: link.href, embedded: embedded.href, lesson });
  };
  fracdash.hooks.handout = { receive: () => dialog().showModal() };
  fracdash.actions.closeHandout = () => dialog().close();

  document.documentElement.classList.toggle("embedded", new URLSearchParams(location.search).has("embed"));
})();
