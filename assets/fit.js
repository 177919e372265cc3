// The Fit page's lanes. Only one gets the file. It returns an extract, which the others carry.
// The server knows what an extract depends on: the fit's lane says when the one that it was sent will not do.
(() => {
  const STORED_FORM = "fracdash fit";
  const { fitUpload, storage: { tab } } = fracdash;
  let savedForm = tab.get(STORED_FORM); // until it has been restored
  let extract = null;
  let serial = 0;

  const fieldsIn = (selector) => [...document.querySelectorAll(`${selector} [data-group="fit"]`)];
  const announce = () => fracdash.controls.apply({});
  const saveForm = () => tab.set(STORED_FORM, fracdash.controls.read("fit"));

  // The lanes follow the controls, so a hidden one tells them of a new file or extract.
  function renew(name) {
    fracdash.controls.fieldOf("fit", name).value = ++serial;
    announce();
  }

  fitUpload.onChange(({ isAnother, isExample }) => {
    // What settled one table's dates or decimals would misread another's in silence.
    if (isAnother) for (const field of fieldsIn("#fit-source details")) field.value = "";
    // Without their stamps, these parts are built afresh.
    if (isExample) for (const field of fieldsIn(":is(#fit-rows, #fit-observed) >")) if (field.type === "hidden") field.value = "";
    [extract, savedForm] = [null, null];
    fracdash.lanes.abandon("extract");
    renew("fit-upload");
  });

  // After a reload, each part of the form gets back what it held, if it was built for the same table and model.
  function restore(slot) {
    const fields = fieldsIn(`#${slot}`);
    const stamp = fields.find((field) => field.name.startsWith("fit-stamp-"));
    if (!stamp || savedForm?.[stamp.name] !== stamp.value || (slot === "fit-source" && fitUpload.wasLost)) return;
    for (const field of fields.filter(({ name, type }) => name in savedForm && type !== "hidden")) {
      if (["checkbox", "radio"].includes(field.type)) field.checked = [savedForm[field.name]].flat().includes(field.value);
      else field.value = savedForm[field.name];
    }
    // A choice that is in force must not be folded out of sight.
    for (const fold of document.querySelectorAll(`#${slot} .fit-fold`)) {
      fold.open ||= Boolean(fold.querySelector("input:checked, option:checked:not(:first-child), .value:not(:placeholder-shown)"));
    }
  }

  // The server builds the table's parts from the choices that it is sent, so after a reload one reading does.
  function readTable(setting, stamp) {
    const saved = Object.entries(savedForm ?? {}).filter(([name]) => !name.startsWith("fit-stamp-") && !fitUpload.wasLost);
    const options = { ...Object.fromEntries(saved), ...fracdash.controls.read("fit") };
    fracdash.lanes.want("extract", { setting, options, stamp });
  }

  fracdash.hooks.extract = {
    extend: () => ({ upload: fitUpload.toSend() }),
    receive(reply, { stamp }) {
      extract = reply.extract ?? { stamp }; // a reading that failed is not tried again
      savedForm = null;
      renew("fit-extract");
    },
  };

  const extend = () => ({ extract });
  fracdash.hooks.memory = { extend };
  fracdash.hooks.ranking = {
    extend: ({ options }) => (options["fit-compare"]?.length ? extend() : {}),
    // Its tick asks for no new fit, which would save the form. One that is yet to be restored is left alone.
    receive: () => savedForm || saveForm(),
  };
  fracdash.hooks.fit = {
    extend,
    receive(reply, { setting }) {
      if ("fit-source" in reply.fragments) fitUpload.show();
      if (reply.rebuilt) {
        Object.keys(reply.fragments).forEach(restore);
        return announce();
      }
      if (!savedForm) saveForm();
      if (reply.unread && !["fit", "extract"].some(fracdash.lanes.isWorking)) readTable(setting, reply.unread);
    },
  };
})();
