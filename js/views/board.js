// The board: a row per variable, a column per lag, time running right.
import { h } from "./dom.js";

/** @typedef {import("./dom.js").Tree} Tree */
/** @typedef {{role: string, glyph?: string, words: string, shade?: number, fixed?: boolean}} Look */
/**
 * A node is `variable * depth + lag`.
 * @typedef {object} Board
 * @property {string[]} names
 * @property {number} depth
 * @property {number} lags the longest lag shown
 * @property {number[]} rows the variables shown; the others are folded away
 * @property {Record<number, Look>} looks by node
 * @property {Look | null} otherwise the look of every other node
 * @property {{nodes: number[], kind: string}[]} paths
 * @property {number | null} focus the node to keep in view
 */

/**
 * @param {{names: string[], depth: number}} board
 * @param {number} node
 */
export function nodeLabel({ names, depth }, node) {
  const lag = node % depth;
  return `${names[Math.floor(node / depth)]}(${lag ? `t−${lag}` : "t"})`;
}

/** @param {Pick<Look, "role" | "glyph" | "shade">} look */
function token({ role, glyph, shade }) {
  const style = shade === undefined ? null : `--shade:${shade}`;
  return h("span.pc-token", { class: role.replace(/\S+/g, "pc-$&"), style, "aria-hidden": "true" }, glyph);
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
  const { names, depth, lags, rows } = board;
  const columns = Array.from({ length: lags + 1 }, (_, column) => lags - column);
  const header = columns.map((lag) =>
    h("span.pc-lag", {}, lag === 0 ? "t" : lags > 10 ? `−${lag}` : `t−${lag}`),
  );
  const clickable = (/** @type {number} */ node) =>
    !(board.looks[node] ?? board.otherwise ?? { fixed: true }).fixed;
  const nodes = rows.map((variable) => columns.map((lag) => variable * depth + lag));
  // One stop for the Tab key; the arrow keys move on from there.
  const entry = board.focus !== null && clickable(board.focus) ? board.focus : nodes.flat().find(clickable);
  const cell = (/** @type {number} */ node) => {
    const look = board.looks[node] ?? board.otherwise;
    const label = look
      ? `${nodeLabel(board, node)}: ${look.words}`
      : `${nodeLabel(board, node)}: not a candidate`;
    const attributes = {
      type: "button",
      title: label,
      "aria-label": label,
      "aria-disabled": clickable(node) ? null : "true",
      tabindex: node === entry ? 0 : -1,
      "data-action": "node",
      "data-value": node,
      "data-role": look?.role,
      "data-follow": node === board.focus ? node : null,
    };
    return h("button.pc-cell", attributes, look && token(look));
  };
  const cells = rows.flatMap((variable, row) => [
    h("span.pc-name", { title: names[variable] }, h("bdi", {}, names[variable])),
    ...nodes[row].map(cell),
  ]);
  const size = rows.length > 7 || lags > 10 ? "pc-small" : "";
  const style = `--columns:${lags + 1};--rows:${rows.length}`;
  const grid = h("div.pc-grid", { class: size, style }, pathLayer(board), h("span.pc-corner"), header, cells);
  return h("div.pc-board.pc-scroll", { role: "group", "aria-label": "Variables by lag" }, grid);
}

/** @param {Board} board */
function pathLayer({ depth, lags, rows, paths }) {
  const place = (/** @type {number} */ node) => [
    lags - (node % depth) + 0.5,
    rows.indexOf(Math.floor(node / depth)) + 0.5,
  ];
  const strokes = paths.flatMap(({ nodes, kind }) =>
    nodes.slice(1).map((node, i) => {
      const [[x1, y1], [x2, y2]] = [place(nodes[i]), place(node)];
      // A straight line would seem to pass through any node between, or could lie on a true path.
      const span = Math.hypot(x2 - x1, y2 - y1);
      const skipsNodes = span > 1.5 && (x1 === x2 || y1 === y2 || Math.abs(x2 - x1) === Math.abs(y2 - y1));
      const bow = skipsNodes ? 0.9 : kind === "asked" && span < 1.5 ? 0.4 : 0;
      const upward = (x2 < x1 ? -bow : bow) / span;
      const [bowX, bowY] = [upward * (y2 - y1), upward * (x1 - x2)];
      const d = `M${x1},${y1} Q${(x1 + x2) / 2 + bowX},${(y1 + y2) / 2 + bowY} ${x2},${y2}`;
      return h("path", { d, class: `pc-${kind}` });
    }),
  );
  const viewBox = `0 0 ${lags + 1} ${rows.length}`;
  return h(
    "div.pc-paths",
    { "aria-hidden": "true" },
    h("svg", { viewBox, preserveAspectRatio: "none" }, strokes),
  );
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
