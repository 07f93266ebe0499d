// The stepper in a notebook. The kernel hears of steps only to draw their residuals.
import { Stepper } from "./stepper.js";

/** Called once per widget and page: all views on the page show one stepper. */
export default () => {
  /** @type {Stepper} */
  let stepper;
  /** @type {() => void} */
  let markIfBehind;

  /** @param {import("@anywidget/types").InitializeProps<Record<string, any>>} props */
  function initialize({ model }) {
    // Only a user's move is reported, never a difference from the kernel: two pages would dispute that for ever.
    // At most one report is on its way, and the next one sent is the latest: no backlog.
    /** @type {string | null} */
    let awaited = null;
    let unreported = false;
    let jumps = model.get("position").jumps;
    markIfBehind = () => {
      const behind = stepper.index !== model.get("position").step;
      for (const root of stepper.roots) root.classList.toggle("pc-behind", behind);
    };
    const report = () => {
      if (unreported && awaited === null) {
        [awaited, unreported] = [String(Math.random()), false];
        model.send({ action: "step", value: { step: stepper.index, jumps, receipt: awaited } });
      }
      markIfBehind();
    };
    const moved = () => {
      unreported = true;
      report();
    };
    const ask = (/** @type {string} */ action, /** @type {any} */ value) => model.send({ action, value });
    stepper = new Stepper(model.get("walk"), { ask, moved, live: true });
    stepper.index = model.get("position").step; // not `show`: the first walk may still be on its way
    model.on("change:position", () => {
      const position = model.get("position");
      const jumped = position.jumps !== jumps;
      jumps = position.jumps;
      if (jumped || position.receipt === awaited) awaited = null;
      if (jumped) unreported = false;
      const movedElsewhere = awaited === null && !unreported && position.step !== stepper.index;
      if (jumped || movedElsewhere) stepper.show(model.get("walk"), position.step);
      report();
    });
    return () => stepper.pause();
  }

  /** @param {import("@anywidget/types").RenderProps<Record<string, any>>} props */
  function render({ el }) {
    el.classList.add("pc-contents");
    stepper.attach(el);
    markIfBehind();
    return () => void stepper.roots.delete(el);
  }

  return { initialize, render };
};
