// The variables of one time step on a ring, and above it the one earlier value that a step is about.

import { h } from "../dom.js";
import { arrowLayer } from "./arrows.js";
import { nodeLabel, token } from "./board.js";

/** @typedef {import("./arrows.js").Arrow} Arrow */

/**
 * Two arcs with even rows, so that no name can lie on another.
 * @param {{names: string[], depth: number}} walk
 * @param {number[]} present the nodes on the ring
 * @param {Record<number, import("./board.js").Look>} looks
 * @param {Arrow[]} arrows
 */
export function ringTree(walk, present, looks, arrows) {
  const perSide = Math.ceil(present.length / 2);
  // The ring takes the width that the names leave, in per cent to either side.
  const longest = Math.max(...present.map((node) => walk.names[node / walk.depth].length));
  const reach = Math.max(22.5, Math.min(44 - 1.8 * longest, 8 * perSide + 6));
  const places = new Map(
    present.map((node, place) => {
      const [side, row] = place < perSide ? [-1, place] : [1, place - perSide];
      const rows = side < 0 ? perSide : present.length - perSide;
      const height = rows > 1 ? (2 * row) / (rows - 1) - 1 : 0;
      const x = 50 + side * reach * (perSide > 2 ? Math.sqrt(1 - 0.72 * height ** 2) : 0.9);
      return [node, { side, row, x, y: 57 + (perSide > 2 ? 37 : 28) * height }];
    }),
  );
  const spot = (/** @type {number} */ node, /** @type {string} */ label) => {
    const { side, x, y } = places.get(node) ?? { side: 1, x: 50, y: 5 };
    const look = looks[node] ?? { role: "bystander", words: "" };
    const title = look.words ? `${nodeLabel(walk, node)}: ${look.words}` : label;
    const style = `left:${x}%;top:${y}%;--room:${side < 0 ? x : 100 - x}cqw`;
    const name = h("bdi", { class: side < 0 ? "pc-leftward" : "pc-rightward" }, label);
    return h("span.pc-spot", { title, style, "data-node": node, "data-role": look.role }, token(look), name);
  };
  const earlier = Object.keys(looks)
    .map(Number)
    .filter((node) => node % walk.depth);
  // Along one arc, a straight line would graze the nodes between its ends.
  const curved = arrows.map((arrow) => {
    const [from, to] = [places.get(arrow.start), places.get(arrow.end)];
    if (!from || !to || from.side !== to.side || perSide < 4) return arrow;
    const apart = to.row - from.row;
    return { ...arrow, bow: -from.side * Math.sign(apart) * Math.min(Math.abs(apart) - 1, 1) * 0.7 };
  });
  return h(
    "div.pc-ring",
    { class: perSide > 5 && "pc-small", role: "group", "aria-label": "The variables within one time step" },
    arrowLayer(curved),
    present.map((node) => spot(node, walk.names[node / walk.depth])),
    earlier.map((node) => spot(node, nodeLabel(walk, node))),
  );
}
