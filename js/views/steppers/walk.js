// A recorded run, and where PC1 stands at a step. The run itself happened in Python; this only reads its record.

/**
 * @typedef {object} Step
 * @property {"start" | "test" | "vote" | "orient" | "end" | "done"} kind
 * @property {number} iteration
 * @property {string} text
 * @property {string} [question] if its outcome can be predicted
 * @property {string[]} [choices] the possible outcomes, unless it is a test
 * @property {number} [answer] which of them it has
 * @property {boolean} [quiet] whether it changes nothing
 * @property {number} [node]
 * @property {number[]} [given]
 * @property {number} [strength]
 * @property {number} [pValue]
 * @property {boolean} [removed]
 * @property {number[]} [survivors]
 * @property {string} [truth] what the true model says, if it is known
 * @property {import("../boards/arrows.js").Arrow[]} [path] between source and target in that model
 * @property {number[]} [cutAt] the conditions that cut it
 */
/**
 * @typedef {object} Walk
 * @property {"pc1" | "plus" | "terms"} story
 * @property {string[]} names
 * @property {number} depth
 * @property {number} pcAlpha
 * @property {number} barScale the strength of a full bar
 * @property {Step[]} steps
 * @property {{label: string, tab: string} | null} [onward] the view that the last step leads to
 * @property {string} [aside] said in place of the last step, on the way from another view
 * @property {Record<number, import("../dom.js").Tree>} [pictures] by step, in a page that has the data
 */
/**
 * @typedef {object} OfSelection
 * @property {number} tauMax
 * @property {number} target
 * @property {number[]} targets those that have conditions
 * @property {{pcAlpha: number, score: string | null, chosen: boolean}[]} grid
 * @property {number[]} candidates
 * @property {number} observed how many of the names are in the data
 */
/** @typedef {Walk & OfSelection} SelectionWalk */
/** @typedef {SelectionWalk & {scoreName: string | null, mostConditions: number | null}} PC1Walk */
/**
 * @typedef {object} Standing
 * @property {number[]} ranking the candidates, in the order fixed when the iteration began
 * @property {Map<number, number>} weakest smallest |strength| so far
 * @property {Set<number>} marked
 * @property {Map<number, number>} removed the iteration in which each left
 */

/**
 * @param {PC1Walk} walk
 * @param {number} index the last step whose outcome is known
 * @returns {Standing}
 */
export function standingAt(walk, index) {
  /** @type {Standing} */
  const standing = {
    ranking: walk.candidates,
    weakest: new Map(),
    marked: new Set(),
    removed: new Map(),
  };
  for (const step of walk.steps.slice(0, index + 1)) {
    if (step.node !== undefined) {
      const before = standing.weakest.get(step.node) ?? Infinity;
      standing.weakest.set(step.node, Math.min(before, Math.abs(step.strength ?? 0)));
      if (step.removed) standing.marked.add(step.node);
    } else if (step.survivors) {
      for (const node of standing.marked) standing.removed.set(node, step.iteration);
      standing.marked.clear();
      standing.ranking = step.survivors;
    }
  }
  return standing;
}

/**
 * The end of the present iteration, or of the next one if this is already an end.
 * @param {Walk} walk
 * @param {number} index
 */
export function nextIterationEnd({ steps }, index) {
  const found = steps.findIndex((step, i) => i > index && !step.question);
  return found < 0 ? steps.length - 1 : found;
}

/**
 * @param {Walk} walk
 * @param {number} index
 */
export function previousIterationEnd({ steps }, index) {
  return Math.max(
    steps.findLastIndex((step, i) => i < index && !step.question),
    0,
  );
}

/**
 * What can be predicted of a step: each outcome with its key, and the one that came about.
 * @param {Step} step
 */
export function outcomesOf({ choices, answer, removed }) {
  if (choices) return { labels: choices, keys: choices.map((_, i) => String(i + 1)), answer };
  return { labels: ["It stays", "It goes"], keys: ["s", "g"], answer: Number(removed) };
}
