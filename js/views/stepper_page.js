// The stepper in an exported page, which carries its walks with it.
import { Stepper } from "./stepper.js";

/** @type {{walks: import("./walk.js").Walk[], first: number}} */
const { walks, first } = JSON.parse(document.querySelector("#walks")?.textContent ?? "");

/** @type {import("./stepper.js").Host["ask"]} */
function ask(request, value) {
  const ofTarget = walks.filter(
    (walk) => walk.target === (request === "target" ? Number(value) : stepper.walk.target),
  );
  const level = request === "level" ? value : ofTarget[0].grid.find(({ chosen }) => chosen)?.pcAlpha;
  if (request !== "node") stepper.show(ofTarget.find((walk) => walk.pcAlpha === level) ?? ofTarget[0], 0);
}

const root = /** @type {HTMLElement} */ (document.querySelector(".pc-contents"));
const targets = [...new Set(walks.map((walk) => walk.target))];
const stepper = new Stepper(walks[first], { ask, moved: () => {}, live: false, targets });
stepper.attach(root);
/** @type {HTMLElement} */ (root.querySelector(".pc-area-board")).focus({ preventScroll: true });
