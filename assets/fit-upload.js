// The file of the Fit page's table. It is packed, which shrinks text some fivefold, and kept in the browser's tab.
fracdash.fitUpload = (() => {
  const TYPING_PAUSE = 400;
  const STORED = "fracdash table";
  const MOST_STORED = 4_000_000; // characters; a tab has about 5 million, and the form and the drafts need some
  const PASTED = "The pasted table.";
  const { tab } = fracdash.storage;
  const listeners = [];
  const stored = tab.get(STORED);
  let upload = stored?.content === undefined ? null : stored; // {name, content}; null for the example
  let lostName = upload ? null : stored?.name;
  let isKept = true;
  let turns = 0;
  let typing = null;

  function show() {
    const label = document.getElementById("fit-name");
    label.textContent = upload?.name ?? label.dataset.example;
    const unkept = isKept ? "" : "This tab has no room to keep the table: after a reload, choose it again.";
    const lost = lostName && `This tab could not keep “${lostName}”, so the example is shown. Choose your table again.`;
    document.getElementById("fit-unkept").textContent = lost || unkept;
  }

  function adopt(next) {
    const isAnother = !next || next.name !== upload?.name;
    [upload, lostName] = [next, null];
    tab.set(STORED, next && { name: next.name }); // so that a reload can say what is gone
    isKept = !next || (next.content.length <= MOST_STORED && tab.replace(STORED, next));
    fracdash.messages.show("upload", {});
    show();
    for (const listener of listeners) listener({ isAnother, isExample: !next });
  }

  const packed = (blob) => new Response(blob.stream().pipeThrough(new CompressionStream("gzip"))).blob();

  const inBase64 = (blob) => new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split("base64,")[1]);
    reader.onerror = reject;
    reader.readAsDataURL(blob);
  });

  // Gives {content}, or the `refusal`.
  async function prepare(blob) {
    const { limit, packedLimit } = document.getElementById("fit-file").dataset;
    const mend = "Keep only the rows and columns to fit";
    if (blob.size > Number(limit)) return { refusal: `The table has more than ${limit / 1e6} MB. ${mend}.` };
    try {
      const small = await packed(blob);
      if (small.size <= Number(packedLimit)) return { content: await inBase64(small) };
      return { refusal: `Even when packed, the table has more than the ${packedLimit / 1e6} MB that the page can send. ${mend}, or use the command “fracdash fit”.` };
    } catch {
      return { refusal: "The file could not be opened." };
    }
  }

  async function take(blob, name) {
    const turn = ++turns;
    const { content, refusal } = await prepare(blob);
    if (turn !== turns) return;
    if (refusal) fracdash.messages.show("upload", { "fit-upload": `${refusal} The earlier table is still shown.` });
    else adopt({ name, content });
  }

  document.addEventListener("change", ({ target }) => {
    if (target.id !== "fit-file" || !target.files.length) return;
    clearTimeout(typing);
    take(target.files[0], target.files[0].name);
    target.value = ""; // so that the same file can be chosen again once it is corrected
  });

  document.addEventListener("input", ({ target }) => {
    if (target.id !== "fit-paste") return;
    clearTimeout(typing);
    if (target.value.trim()) typing = setTimeout(() => take(new Blob([target.value]), PASTED), TYPING_PAUSE);
  });

  fracdash.actions.fitExample = () => {
    clearTimeout(typing);
    turns++;
    document.querySelector(".fit-form").reset();
    adopt(null);
  };

  return {
    show,
    toSend: () => upload && { content: upload.content },
    wasLost: Boolean(lostName),
    onChange: (listener) => listeners.push(listener),
  };
})();
