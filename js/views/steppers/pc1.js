// What the PC1 stepper shows at one step: board, candidates and outline.
import { nodeLabel } from "../boards/board.js";
import { h } from "../dom.js";
import { barList, counted, outlinePart, placeAmongItsKind } from "./parts.js";
import { ON_EVERY_BOARD, pickedNode, selectionBoard, targetChooser } from "./selection.js";
import { standingAt } from "./walk.js";

/** @typedef {import("../boards/board.js").Look} Look */
/** @typedef {import("./walk.js").PC1Walk} PC1Walk */
/** @typedef {import("./walk.js").Step} Step */
/** @typedef {import("./walk.js").Standing} Standing */

// More arrows than these would hide the nodes.
const MOST_ARROWS = 60;
const MOST_BOLD_ARROWS = 10;
const MOST_CONDITIONS_LISTED = 3;

const LOOKS = {
  target: ON_EVERY_BOARD.target,
  candidate: { role: "candidate", words: "candidate" },
  tested: { role: "tested", glyph: "?", words: "under test" },
  condition: { role: "condition", glyph: "c", words: "condition" },
  marked: { role: "marked", glyph: "×", words: "marked to leave" },
  removed: { role: "removed", words: "gone" },
  selected: { role: "selected", glyph: "✓", words: "selected" },
};

/**
 * @param {number} node
 * @param {Step} step
 * @param {Standing} standing
 * @returns {Look}
 */
function lookOf(node, step, { marked, removed }) {
  if (removed.has(node)) return { ...LOOKS.removed, words: `removed in iteration ${removed.get(node)}` };
  if (step.kind === "done") return LOOKS.selected;
  const active = node === step.node ? LOOKS.tested : step.given?.includes(node) ? LOOKS.condition : null;
  if (!marked.has(node)) return active ?? LOOKS.candidate;
  return active
    ? { role: `${active.role} marked`, glyph: "×", words: `${active.words}, marked to leave` }
    : LOOKS.marked;
}

/**
 * Each candidate's arrow, which goes when the candidate does.
 * @param {number} target
 * @param {Step} step
 * @param {Standing} standing
 * @returns {import("../boards/arrows.js").Arrow[]}
 */
function candidateArrows(target, step, { ranking, marked }) {
  const others = ranking.filter((node) => node !== step.node && !marked.has(node));
  const chosen = step.kind === "done" && ranking.length <= MOST_BOLD_ARROWS;
  const look = chosen ? "link" : step.kind === "test" ? "candidate faint" : "candidate";
  const arrows = (others.length > MOST_ARROWS ? [] : others).map((start) => ({ start, look }));
  if (step.node !== undefined)
    arrows.push({ start: step.node, look: marked.has(step.node) ? "gone" : "asked" });
  return arrows.map((arrow) => ({ ...arrow, end: target, head: arrow.look !== "gone" }));
}

/**
 * @param {PC1Walk} walk
 * @param {Step} step
 * @param {Standing} standing
 * @param {boolean} hidden
 */
function boardPart(walk, step, standing, hidden) {
  const looks = Object.fromEntries(walk.candidates.map((node) => [node, lookOf(node, step, standing)]));
  const roles = new Set(["target", ...Object.values(looks).flatMap(({ role }) => role.split(" "))]);
  return selectionBoard(walk, step, hidden, {
    looks,
    arrows: candidateArrows(walk.target * walk.depth, step, standing),
    involved: standing.ranking,
    keys: Object.values(LOOKS).filter(({ role }) => roles.has(role)),
    hint: standing.ranking.length > MOST_ARROWS ? " Arrows come once fewer are left." : "",
  });
}

/**
 * Between the iterations the whole ranking, and in a test only the candidates that take part in it.
 * @param {PC1Walk} walk
 * @param {number} index
 * @param {Standing} standing
 */
function candidatesPart(walk, index, standing) {
  const [step, { ranking, weakest }] = [walk.steps[index], standing];
  const { node: tested, given = [] } = step;
  const inTest = [tested, ...given.slice(0, MOST_CONDITIONS_LISTED)];
  const shown = ranking.filter((node) => tested === undefined || inTest.includes(node));
  const count = counted(ranking.length, "candidate");
  const list = {
    title: tested === undefined ? count : `Ranks among ${ranking.length}`,
    scale: walk.barScale,
    index,
  };
  const rows = barList(list, shown, -1, (node) => {
    const { role, words } = lookOf(node, step, standing);
    const note =
      { candidate: "", tested: "◀ now", "tested marked": "◀ goes" }[role] ??
      words.replace(", marked to leave", " ×");
    const rank = step.iteration > 0 || step.kind === "end" ? `${ranking.indexOf(node) + 1}. ` : "";
    return { label: rank + nodeLabel(walk, node), role, strength: weakest.get(node), note, value: node };
  });
  return h("section.pc-area-side", {}, rows);
}

/** @type {import("./parts.js").Story<PC1Walk>} */
export const PC1_STORY = {
  stretch: "iteration",
  skips: false,
  chooser: targetChooser,
  picked: pickedNode,

  counter({ steps }, index) {
    const { kind, iteration } = steps[index];
    const total = steps.filter((step) => step.kind === "test").length;
    if (kind === "test") return `test ${placeAmongItsKind(steps, index)} · iteration ${iteration}`;
    if (kind === "end") return `end of iteration ${iteration}`;
    return kind === "start" ? `start · ${counted(total, "test")}` : `done after test ${total}`;
  },

  levels({ grid, pcAlpha, scoreName }) {
    const levels = grid.map(({ pcAlpha: level, score, chosen }) => {
      const attributes = {
        type: "button",
        "data-action": "level",
        "data-value": level,
        "aria-pressed": String(level === pcAlpha),
        title: chosen ? "The lowest score: the result uses these conditions" : "Replay PC1 at this pc_alpha",
      };
      const scored = score && ` (${score})${chosen ? " ★" : ""}`;
      return h("button.pc-button.pc-chip", attributes, h("b", {}, level), scored);
    });
    const content = grid.length > 1 ? [`pc_alpha (${scoreName}, ★ best)`, ...levels] : `pc_alpha ${pcAlpha}`;
    return h("span.pc-row.pc-levels", {}, content);
  },

  parts(walk, { index, hidden }) {
    const step = walk.steps[index];
    const { kind, iteration } = step;
    const standing = standingAt(walk, hidden ? index - 1 : index);
    const k = (/** @type {boolean} */ known) => (known ? `k = ${iteration}` : "k");
    const capped = walk.mostConditions !== null && standing.ranking.length > iteration;
    const stop =
      kind === "done" && capped
        ? "k passes max_conds_dim"
        : `too few are left to hold ${k(kind === "done")} fixed`;
    return [
      boardPart(walk, step, standing, hidden),
      candidatesPart(walk, index, standing),
      outlinePart([
        ["Start with an arrow from every earlier value.", kind === "start"],
        [`Test each, holding the ${k(kind === "test")} strongest others fixed.`, kind === "test"],
        [`Remove those with p > ${walk.pcAlpha}. Rank the rest. Next k.`, kind === "end"],
        [`Stop when ${stop}.`, kind === "done"],
      ]),
    ];
  },
};
