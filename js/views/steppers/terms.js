// What the stepper shows while Sparse Granger grows and shrinks a regression: board, gains and outline.
import { h } from "../dom.js";
import { barList, counted, outlinePart, placeAmongItsKind } from "./parts.js";
import { ON_EVERY_BOARD, pickedNode, selectionBoard, targetChooser } from "./selection.js";

/** @typedef {import("../boards/board.js").Look} Look */
/** @typedef {Record<number, boolean>} Marks for each node that has a term, whether a curve of it is in */
/** @typedef {{label: string, gain: number, node: number, tested: boolean}} Gain */
/**
 * @typedef {import("./walk.js").Step & {move?: string, before?: Marks, after: Marks, gains?: Gain[]}} TermStep
 * @typedef {Omit<import("./walk.js").SelectionWalk, "steps"> & {steps: TermStep[], penalty: number, fixed: number[]}} TermWalk
 */

const OF_TERMS = {
  target: ON_EVERY_BOARD.target,
  out: { role: "unused", words: "out" },
  tested: { role: "tested", glyph: "?", words: "on trial" },
  fixed: { role: "condition always", glyph: "c", words: "always in" },
  line: { role: "selected", glyph: "✓", words: "in" },
  curve: { role: "selected", glyph: "∪", words: "in as a curve" },
};

/**
 * @param {TermWalk} walk
 * @param {TermStep} step
 * @param {boolean} hidden
 */
function termsBoard(walk, step, hidden) {
  const marks = (hidden && step.before) || step.after;
  const end = walk.target * walk.depth;
  /** @type {Record<number, Look>} */
  const looks = Object.fromEntries(walk.candidates.map((node) => [node, OF_TERMS.out]));
  const arrows = [];
  for (const [key, isCurve] of Object.entries(marks)) {
    const start = Number(key);
    const isFixed = walk.fixed.includes(start) && !isCurve;
    looks[start] = isFixed ? OF_TERMS.fixed : isCurve ? OF_TERMS.curve : OF_TERMS.line;
    if (!isFixed && start !== step.node) arrows.push({ start, end, look: "link", head: true });
  }
  if (step.node !== undefined) {
    looks[step.node] = OF_TERMS.tested;
    const look = hidden ? "asked" : step.removed ? "gone" : "link";
    arrows.push({ start: step.node, end, look, head: look !== "gone" });
  }
  const involved = walk.steps.flatMap(({ node, after }) => [node ?? end, ...Object.keys(after).map(Number)]);
  const keys = Object.values(OF_TERMS).filter(
    (look) => look === ON_EVERY_BOARD.target || Object.values(looks).includes(look),
  );
  return selectionBoard(walk, step, hidden, { looks, arrows, involved, keys, hint: "" });
}

/**
 * @param {TermWalk} walk
 * @param {number} index
 * @param {boolean} hidden the gains would give the answer away
 */
function gainsPart({ steps, penalty }, index, hidden) {
  const gains = steps[index].gains;
  if (!gains || hidden) return h("section.pc-area-side");
  const ranked = [...gains, { label: "the penalty", gain: penalty, node: -1, tested: false }];
  ranked.sort((a, b) => b.gain - a.gain);
  const list = {
    title: "Gains",
    hint: "given the terms that are in",
    scale: ranked[0].gain,
    index,
    digits: 1,
  };
  const rows = barList(list, ranked, -1, ({ label, gain, node, tested }) => {
    const role = tested ? "tested" : node < 0 ? "penalty" : "candidate";
    return { label, role, strength: Math.max(gain, 0), note: tested ? "◀ now" : "", value: node };
  });
  return h("section.pc-area-side", {}, rows);
}

/** @type {import("./parts.js").Story<TermWalk>} */
export const TERMS_STORY = {
  stretch: null,
  skips: false,
  chooser: targetChooser,
  levels: () => null,
  picked: pickedNode,

  counter({ steps }, index) {
    const total = steps.length - 2;
    if (steps[index].kind === "test") return `trial ${placeAmongItsKind(steps, index)}`;
    return index ? `done after trial ${total}` : `start · ${counted(total, "trial")}`;
  },

  parts(walk, { index, hidden }) {
    const step = walk.steps[index];
    return [
      termsBoard(walk, step, hidden),
      gainsPart(walk, index, hidden),
      outlinePart([
        ["Start with the target's own past.", step.kind === "start"],
        ["Add the best term, if it gains more than the penalty.", step.move === "add"],
        [
          "Drop a term that no longer does, or swap it for a better.",
          step.move === "drop" || step.move === "swap",
        ],
        ["Stop when no move pays.", step.kind === "done"],
      ]),
    ];
  },
};
