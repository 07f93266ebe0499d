// The board: a row per variable, a column per lag, time running right.

import { h } from "../dom.js";
import { arrowLayer } from "./arrows.js";

/** @typedef {import("../dom.js").Tree} Tree */
/** @typedef {import("../dom.js").Child} Child */
/** @typedef {import("./arrows.js").Arrow} Arrow */
/** @typedef {{role: string, glyph?: string, words: string, fixed?: boolean, note?: string, slides_from?: number}} Look */
/**
 * A node is `variable * depth + lag`, or `-1 - variable` in the column for all lags that are not shown.
 * @typedef {object} Board
 * @property {string[]} names
 * @property {number} depth
 * @property {number[]} lags those shown, from 0 upwards
 * @property {string | null} beyond the heading of the column for the other lags, if there is one
 * @property {number[]} rows the variables shown; the others are folded away
 * @property {Record<number, Look>} looks by node
 * @property {Look | null} otherwise the look of every other node
 * @property {Arrow[]} arrows
 * @property {number} target the node that stays in sight
 * @property {number} [observed] how many of the names are in the data, if not all
 * @property {number[]} [usable] the nodes that can be clicked, if not all
 * @property {number | null} focus the node to keep in view
 */

/**
 * @param {{names: string[], depth: number}} board
 * @param {number} node
 */
export function nodeLabel({ names, depth }, node) {
  if (node < 0) return `${names[-1 - node]}(other lags)`;
  const lag = node % depth;
  return `${names[Math.floor(node / depth)]}(${lag ? `t−${lag}` : "t"})`;
}

/** @param {Pick<Look, "role" | "glyph">} look */
export function token({ role, glyph }) {
  return h("span.pc-token", { class: role.replace(/\S+/g, "pc-$&"), "aria-hidden": "true" }, glyph);
}

/** @param {Look[]} looks */
export function legend(looks) {
  return h(
    "div.pc-legend",
    {},
    looks.map((look) => h("span", {}, token(look), look.words)),
  );
}

/**
 * @param {Board} board
 * @returns {Tree}
 */
export function boardTree(board) {
  const { names, depth, lags, beyond, rows, target } = board;
  const columns = [...lags, ...(beyond ? [Infinity] : [])].reverse();
  const dense = lags.length > 11;
  const heading = (/** @type {number} */ lag) =>
    lag === Infinity ? beyond : lag === 0 ? "t" : dense && lag % 5 ? "" : `t−${lag}`;
  const columnClass = (/** @type {number} */ lag) =>
    lag === 0 ? "pc-now" : lag < Infinity && !lags.includes(lag - 1) ? "pc-fold" : "";
  const header = columns.map((lag) => h("span.pc-lag", { class: columnClass(lag) }, heading(lag)));
  const lookAt = (/** @type {number} */ node) =>
    board.looks[node] ?? (node < 0 || node >= (board.observed ?? Infinity) * depth ? null : board.otherwise);
  const clickable = (/** @type {number} */ node) =>
    !(lookAt(node) ?? { fixed: true }).fixed && (board.usable?.includes(node) ?? true);
  const nodes = rows.map((variable) =>
    columns.map((lag) => (lag === Infinity ? -1 - variable : variable * depth + lag)),
  );
  // One stop for the Tab key; the arrow keys move on from there.
  const entry = board.focus !== null && clickable(board.focus) ? board.focus : nodes.flat().find(clickable);
  const inSight = (/** @type {number} */ variable) => (variable * depth === target ? "pc-of-target-row" : "");
  const cell = (/** @type {number} */ node, /** @type {number} */ variable) => {
    const look = lookAt(node);
    const label = `${nodeLabel(board, node)}: ${look?.words ?? "not a candidate"}${look?.note ? `, ${look.note}` : ""}`;
    const attributes = {
      type: "button",
      class: `${columnClass(node < 0 ? Infinity : node % depth)} ${inSight(variable)}`,
      title: label,
      "aria-label": label,
      "aria-disabled": clickable(node) ? null : "true",
      tabindex: node === entry ? 0 : -1,
      "data-action": "node",
      "data-value": node,
      "data-node": node,
      "data-role": look?.role,
      "data-slides-from": look?.slides_from,
      "data-follow": node === board.focus ? node : null,
    };
    return h("button.pc-cell", attributes, token(look ?? { role: "blank" }));
  };
  const cells = rows.flatMap((variable, row) => [
    h("span.pc-name", { class: inSight(variable), title: names[variable] }, h("bdi", {}, names[variable])),
    ...nodes[row].map((node) => cell(node, variable)),
  ]);
  const size = [rows.length > 13 && "pc-tall", dense && "pc-dense", lags.length > 32 && "pc-broad"];
  const style = `--columns:${columns.length};--rows:${rows.length}`;
  const layer = arrowLayer(bowed(board.arrows, nodes, dense ? 0.3 : 0.85));
  const attributes = { class: size.filter(Boolean).join(" "), style };
  const grid = h("div.pc-grid", attributes, layer, h("span.pc-corner"), header, cells);
  return h("div.pc-board.pc-scroll", { role: "group", "aria-label": "Variables by lag" }, grid);
}

/**
 * A straight arrow would seem to pass through any node between its ends.
 * @param {Arrow[]} arrows
 * @param {number[][]} nodes by row and column
 * @param {number} bow
 * @returns {Arrow[]}
 */
function bowed(arrows, nodes, bow) {
  const places = new Map(nodes.flatMap((row, y) => row.map((node, x) => [node, [x, y]])));
  /** @type {(a: number, b: number) => number} */
  const divisor = (a, b) => (b ? divisor(b, a % b) : a);
  return arrows.flatMap((arrow) => {
    const [from, to] = [places.get(arrow.start), places.get(arrow.end)];
    if (!from || !to) return [];
    const [across, down] = [to[0] - from[0], to[1] - from[1]];
    const crosses = divisor(Math.abs(across), Math.abs(down)) > 1;
    const side = across === 0 && down > 0 ? -1 : 1; // within a step, to the left, where the board has room
    return [{ ...arrow, bow: arrow.look === "trail" ? 0.55 : side * (crosses ? bow : 0) }];
  });
}

/**
 * Boards and legends come from Python as compact data.
 * @param {Child} child
 * @param {Partial<Board>} changes
 * @returns {Child}
 */
export function withBoards(child, changes = {}) {
  if (typeof child === "string") return child;
  if (child.tag === "board") return boardTree(/** @type {Board} */ ({ ...child.attributes, ...changes }));
  if (child.tag === "legend") return legend(child.attributes.looks);
  return { ...child, children: child.children.map((inner) => withBoards(inner, changes)) };
}

/**
 * In the inspector: the arrow keys move among the nodes or else, like a presenter's clicker, through the stages.
 * @param {KeyboardEvent} event
 */
export function pressInInspector(event) {
  const way = { ArrowLeft: -1, PageUp: -1, ArrowRight: 1, PageDown: 1 }[event.key];
  if (moveOnBoard(event) || !way || /** @type {Element} */ (event.target).matches("select")) return;
  const stages = [.../** @type {Element} */ (event.currentTarget).querySelectorAll(".pc-stage")];
  if (!stages.length) return;
  const current = stages.findIndex((stage) => stage.ariaCurrent);
  const next = current < 0 ? stages.at(way < 0 ? 0 : -1) : stages[current + way];
  if (next instanceof HTMLElement) next.click();
  event.preventDefault();
}

/**
 * Move the focus between the board's nodes.
 * @param {KeyboardEvent} event
 * @returns {boolean} whether the key was the board's
 */
export function moveOnBoard(event) {
  const cell = /** @type {HTMLElement} */ (event.target);
  const grid = cell.closest(".pc-grid");
  if (!(grid instanceof HTMLElement)) return false;
  const columns = Number(grid.style.getPropertyValue("--columns"));
  const move = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
  if (move === undefined) return false;
  const cells = [...grid.querySelectorAll("button")];
  cells[cells.indexOf(/** @type {HTMLButtonElement} */ (cell)) + move]?.focus();
  event.preventDefault();
  return true;
}
