// A stepper in an exported page, which carries its walks with it.
import { readRecord } from "../boards/record.js";
import { Stepper } from "./stepper.js";

/** @type {{walks: import("./walk.js").SelectionWalk[]}} only the choice of conditions has several */
const { walks } = await readRecord();
let shown = walks[0];
for (const walk of walks) {
  const levels = walks.filter(({ target }) => target === walk.target).map(({ pcAlpha }) => pcAlpha);
  walk.grid &&= walk.grid.filter(({ pcAlpha }) => levels.includes(pcAlpha));
}

/** @type {import("./stepper.js").Host["ask"]} */
function ask(request, value) {
  if (request !== "target" && request !== "level") return;
  const ofTarget = walks.filter(
    ({ target }) => target === (request === "target" ? Number(value) : shown.target),
  );
  const level = request === "level" ? value : ofTarget[0].grid.find(({ chosen }) => chosen)?.pcAlpha;
  shown = ofTarget.find((walk) => walk.pcAlpha === level) ?? ofTarget[0];
  stepper.show(shown, 0);
}

const root = /** @type {HTMLElement} */ (document.querySelector(".pc-contents"));
const targets = [...new Set(walks.map((walk) => walk.target))].sort((a, b) => a - b);
const stepper = new Stepper(shown, { ask, moved: () => {}, live: false, targets });
stepper.attach(root);
/** @type {HTMLElement} */ (root.querySelector(".pc-area-board")).focus({ preventScroll: true });
