// The stepper in a notebook. The kernel hears of steps only to draw their residuals.
import { Stepper } from "./stepper.js";

/** @param {import("@anywidget/types").RenderProps<Record<string, any>>} props */
function render({ model, el }) {
  el.classList.add("pc-contents");
  // At most one step is on its way to the kernel, and the next one sent is the latest: no backlog.
  let waiting = false;
  let jumps = model.get("position").jumps;
  const report = () => {
    const behind = stepper.index !== model.get("position").step;
    el.classList.toggle("pc-behind", behind);
    if (waiting || !behind) return;
    waiting = true;
    model.send({ action: "step", value: { step: stepper.index, jumps } });
  };
  const ask = (/** @type {string} */ action, /** @type {any} */ value) => model.send({ action, value });
  const stepper = new Stepper(el, model.get("walk"), { ask, moved: report, live: true });
  const hear = () => {
    const position = model.get("position");
    waiting = false;
    if (position.jumps !== jumps) stepper.show(model.get("walk"), position.step);
    jumps = position.jumps;
    report();
  };
  model.on("change:position", hear);
  stepper.show(model.get("walk"), model.get("position").step);
  return () => stepper.pause();
}

export default { render };
