// Where a PC1 run stands at a step. The run itself happened in Python; this only reads its record.

/**
 * @typedef {object} Step
 * @property {"start" | "test" | "end" | "done"} kind
 * @property {number} iteration
 * @property {string} text
 * @property {string} [question]
 * @property {number} [node]
 * @property {number[]} [given]
 * @property {number} [strength]
 * @property {number} [pValue]
 * @property {boolean} [removed]
 * @property {number[]} [survivors]
 */
/**
 * @typedef {object} Walk
 * @property {string[]} names
 * @property {number} tauMax
 * @property {number} depth
 * @property {number} target
 * @property {number} pcAlpha
 * @property {string | null} scoreName
 * @property {{pcAlpha: number, score: string | null, chosen: boolean}[]} grid
 * @property {number[]} candidates
 * @property {Step[]} steps
 */
/**
 * @typedef {object} Standing
 * @property {number[]} ranking the candidates, in the order fixed when the iteration began
 * @property {Map<number, number>} weakest smallest |strength| so far
 * @property {Set<number>} marked
 * @property {Map<number, number>} removed the iteration in which each left
 * @property {number} tests how many have been run
 */

/**
 * @param {Walk} walk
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
    tests: 0,
  };
  for (const step of walk.steps.slice(0, index + 1)) {
    if (step.node !== undefined) {
      const before = standing.weakest.get(step.node) ?? Infinity;
      standing.weakest.set(step.node, Math.min(before, Math.abs(step.strength ?? 0)));
      standing.tests += 1;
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
  const found = steps.findIndex((step, i) => i > index && step.kind !== "test");
  return found < 0 ? steps.length - 1 : found;
}

/**
 * @param {Walk} walk
 * @param {number} index
 */
export function previousIterationEnd({ steps }, index) {
  return Math.max(
    steps.findLastIndex((step, i) => i < index && step.kind !== "test"),
    0,
  );
}
