// The inspector in an exported page. It shows the engine's recorded answers, and offers only clicks that have one.

import { follow, h, onAction, patch } from "../dom.js";
import { animate } from "../motion.js";
import { pressInInspector, withBoards } from "./board.js";
import { readRecord } from "./record.js";

/** @typedef {import("../dom.js").Tree} Tree */
/** @typedef {{parts: Tree[], picture: Tree | null, comparison: Tree}} State */
/**
 * @typedef {object} Inspected
 * @property {string} label
 * @property {number[]} given the run's own conditions
 * @property {number[][]} sets
 * @property {Record<number, State>} stages by their place among the sets
 * @property {Record<string, State>} states by their sorted conditions
 */

/** @type {{links: Inspected[]}} */
const { links } = await readRecord();
const root = /** @type {HTMLElement} */ (document.querySelector(".pc-contents"));
let link = links[0];
let given = link.given;
/** The set that was chosen, until a node is clicked. */
let place = -1;
let comparing = false;

const keyOf = (/** @type {number[]} */ nodes) => nodes.toSorted((a, b) => a - b).join();
const toggled = (/** @type {number} */ node) =>
  given.includes(node) ? given.filter((other) => other !== node) : [...given, node];

function draw() {
  const { parts, picture, comparison } = link.stages[place] ?? link.states[keyOf(given)];
  const nodes = new Set(Object.keys(link.states).join().split(",").map(Number));
  const usable = [...nodes].filter((node) => keyOf(toggled(node)) in link.states);
  const options = links.map(({ label }, i) => h("option", { value: String(i) }, label));
  const menu = h(
    "select.pc-link-menu",
    { "data-input": "link", value: String(links.indexOf(link)) },
    options,
  );
  const compare = { type: "button", "data-action": "compare", "aria-pressed": String(comparing) };
  const controls = h(
    "div.pc-row.pc-area-transport",
    {},
    h("label", {}, "Link", menu),
    h("span.pc-hint.pc-grow.pc-label", {}, "This page holds no test for a click on a faded node."),
    picture && h("button.pc-button", compare, "Compare with other tests"),
  );
  const side = comparing ? comparison : (picture ?? comparison);
  patch(root, [controls, ...parts.map((part) => withBoards(part, { usable })), side]);
  follow(root);
  animate(root);
}

onAction(root, (action, value) => {
  if (action === "link") link = links[Number(value)];
  if (action === "compare") comparing = !comparing;
  else {
    given = action === "node" ? toggled(value) : action === "choose" ? link.sets[value] : link.given;
    place = action === "choose" ? value : -1;
  }
  draw();
});
root.addEventListener("keydown", pressInInspector);
draw();
/** @type {HTMLElement | null} */ (root.querySelector(".pc-stage[aria-current]"))?.focus({
  preventScroll: true,
});
