// Files in and out of the browser.
fracdash.files = (() => {
  const LARGEST_UPLOAD = 1_000_000;

  function save(name, content) {
    const isText = !(content instanceof Blob);
    const link = document.createElement("a");
    Object.assign(link, { download: name, href: URL.createObjectURL(isText ? new Blob([content], { type: "application/octet-stream" }) : content) });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  }

  // A picker made by widgets.upload hands its action the file's bytes, so that the server can tell the encoding.
  document.addEventListener("change", ({ target }) => {
    if (!target.dataset.upload || !target.files.length) return;
    const reader = new FileReader();
    reader.onload = () => {
      fracdash.actions[target.dataset.upload](reader.result.split(",")[1] || "IA=="); // an empty file goes as a space
      target.value = "";
    };
    reader.readAsDataURL(target.files[0].slice(0, LARGEST_UPLOAD + 1)); // one byte over is enough to be refused
  });

  return { save };
})();
