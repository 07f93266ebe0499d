// What the stories of choosing a target's conditions share: the board with the true path, and the choice of target.
import { boardTree, legend } from "../boards/board.js";
import { h } from "../dom.js";
import { counted } from "./parts.js";

/** @typedef {import("../boards/board.js").Look} Look */
/** @typedef {import("./walk.js").SelectionWalk} SelectionWalk */
/**
 * @typedef {object} OnBoard
 * @property {Record<number, Look>} looks
 * @property {import("../boards/arrows.js").Arrow[]} arrows
 * @property {number[]} involved the nodes whose rows are never folded away
 * @property {Look[]} keys
 * @property {string} hint
 */

const MOST_UNFOLDED_ROWS = 13;

export const ON_EVERY_BOARD = {
  target: { role: "target", glyph: "◎", words: "target", fixed: true },
  hidden: { role: "hidden", words: "not in the data", fixed: true },
  waypoint: { role: "waypoint", words: "on the path", fixed: true },
};

/**
 * @param {SelectionWalk} walk
 * @param {import("./walk.js").Step} step
 * @param {boolean} hidden the true path would give the answer away
 * @param {OnBoard} own
 */
export function selectionBoard(walk, step, hidden, own) {
  const { names, depth, observed, steps } = walk;
  const target = walk.target * depth;
  const { path = [], cutAt = [], truth = "" } = hidden ? {} : step;
  /** @type {Record<number, Look>} */
  const looks = { ...own.looks, [target]: ON_EVERY_BOARD.target };
  const variableOf = (/** @type {number} */ node) => (node < 0 ? -1 - node : Math.floor(node / depth));
  const onPath = path.flatMap(({ start, end }) => [start, end]);
  for (const node of onPath)
    looks[node] ??= variableOf(node) < observed ? ON_EVERY_BOARD.waypoint : ON_EVERY_BOARD.hidden;
  for (const node of cutAt) looks[node] = { ...looks[node], role: `${looks[node].role} cutting` };
  const alive = new Set([target, ...own.involved, ...onPath].map(variableOf));
  const rows = [...names.keys()].filter((row) => names.length <= MOST_UNFOLDED_ROWS || alive.has(row));
  const offPath = own.arrows.filter(
    ({ start }) => !path.some((arrow) => arrow.start === start && arrow.end === target),
  );
  const folded = names.length - rows.length;
  const away = folded > 0 ? ` Folded away: ${counted(folded, "variable")} with no candidate.` : "";
  const hint = `Click a node for its last test.${away}${own.hint}`;
  const keys = [
    ...own.keys,
    ...(Object.values(looks).includes(ON_EVERY_BOARD.hidden) ? [ON_EVERY_BOARD.hidden] : []),
    ...path.slice(0, 1).map(({ look }) => ({ role: `stroke ${look}`, words: `${look} path` })),
  ];
  if (cutAt.length) keys.push({ role: "unused cutting", words: "cuts it" });
  const lags = Array.from({ length: walk.tauMax + 1 }, (_, lag) => lag);
  const beyond = steps.some((each) => each.path?.some(({ start }) => start < 0)) ? "earlier" : null;
  const [arrows, focus] = [[...offPath, ...path], step.node ?? null];
  return h(
    "section.pc-area-board",
    { tabindex: 0, "aria-label": "Board. The left and right arrow keys step through the tests." },
    h("div.pc-hint.pc-label", { title: hint }, hint),
    boardTree({ names, depth, lags, beyond, rows, looks, otherwise: null, arrows, target, focus }),
    legend(keys),
    steps.some((each) => each.truth) && h("p.pc-truth.pc-scroll", {}, truth),
  );
}

/**
 * @param {SelectionWalk} walk
 * @param {number[]} [targets]
 */
export function targetChooser({ names, target, targets: tested }, targets = tested) {
  const options = targets.map((i) => h("option", { value: String(i) }, names[i]));
  const attributes = { "data-input": "target", "aria-label": "Target", value: String(target) };
  return h("label", {}, "Target", h("select", attributes, options));
}

/**
 * @param {SelectionWalk} walk
 * @param {number} node
 */
export function pickedNode({ steps, target, depth }, node) {
  if (node < 0) return null;
  return { step: steps.findLastIndex((step) => step.node === node), ends: [node, target * depth] };
}
