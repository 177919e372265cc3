// Pinning scenarios, to compare the present one with.
(() => {
  const { actions } = fracdash;

  actions.pin = (limit) => {
    const box = document.getElementById("pin-name");
    const pins = fracdash.session.pins();
    const free = [...Array(pins.length + 1).keys()].map((k) => `Pin ${k + 1}`).find((name) => pins.every((pin) => pin.name !== name));
    const name = box.value.trim() || free;
    const others = pins.filter((pin) => pin.name !== name);
    const isFull = others.length >= Number(limit);
    fracdash.messages.show("pinning", isFull ? { pins: `There is room for ${limit} pins. Remove one first.` } : {});
    if (isFull) return;
    box.value = "";
    fracdash.session.setPins([...others, { name, scenario: fracdash.session.setting().scenario }]);
  };
  actions.unpin = (index) => {
    fracdash.messages.show("pinning", {});
    fracdash.session.setPins(fracdash.session.pins().toSpliced(Number(index), 1));
  };
  actions.loadPin = (index) => fracdash.lanes.want("load", { setting: { scenario: fracdash.session.pins()[index].scenario } });

  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.id === "pin-name") document.querySelector('[data-action="pin"]').click();
  });
})();
