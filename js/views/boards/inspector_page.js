// The inspector in an exported page. It shows the engine's recorded answers, and offers only clicks that have one.

import { follow, h, onAction, patch } from "../dom.js";
import { moveOnBoard, withBoards } from "./board.js";
import { readRecord } from "./record.js";

/**
 * @typedef {object} Inspected
 * @property {string} label
 * @property {number[]} given the run's own conditions
 * @property {number[][]} sets
 * @property {Record<string, import("../dom.js").Tree[]>} states by their sorted conditions
 */

/** @type {{links: Inspected[]}} */
const { links } = await readRecord();
const root = /** @type {HTMLElement} */ (document.querySelector(".pc-contents"));
let link = links[0];
let given = link.given;

const keyOf = (/** @type {number[]} */ nodes) => nodes.toSorted((a, b) => a - b).join();
const toggled = (/** @type {number} */ node) =>
  given.includes(node) ? given.filter((other) => other !== node) : [...given, node];

function draw() {
  const nodes = new Set(Object.keys(link.states).join().split(",").map(Number));
  const usable = [...nodes].filter((node) => keyOf(toggled(node)) in link.states);
  const options = links.map(({ label }, i) => h("option", { value: String(i) }, label));
  const menu = h(
    "select.pc-link-menu",
    { "data-input": "link", value: String(links.indexOf(link)) },
    options,
  );
  const unchanged = keyOf(given) === keyOf(link.given);
  const controls = h(
    "div.pc-row.pc-area-transport",
    {},
    h("label", {}, "Link", menu),
    h(
      "button.pc-button",
      { type: "button", "data-action": "reset", "aria-disabled": unchanged || null },
      "Reset conditions",
    ),
    h(
      "span.pc-hint",
      {},
      "This page holds tests a click or two from the run's own. Faded nodes lead beyond them.",
    ),
  );
  patch(root, [controls, ...link.states[keyOf(given)].map((part) => withBoards(part, { usable }))]);
  follow(root);
}

onAction(root, (action, value) => {
  if (action === "link") link = links[Number(value)];
  given = action === "node" ? toggled(value) : action === "choose" ? link.sets[value] : link.given;
  draw();
});
root.addEventListener("keydown", moveOnBoard);
draw();
