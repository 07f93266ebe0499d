// What the stepper shows at one step: board, candidates, outline and sentence.
import { boardTree, legend, nodeLabel } from "./board.js";
import { h } from "./dom.js";

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @typedef {import("./board.js").Look} Look */
/** @typedef {import("./walk.js").Walk} Walk */
/** @typedef {import("./walk.js").Step} Step */
/** @typedef {import("./walk.js").Standing} Standing */

const MOST_UNFOLDED_ROWS = 12;
const MOST_LISTED = 60;

const LOOKS = {
  target: { role: "target", glyph: "◎", words: "target", fixed: true },
  candidate: { role: "candidate", words: "candidate" },
  tested: { role: "tested", glyph: "?", words: "under test" },
  condition: { role: "condition", glyph: "c", words: "condition" },
  marked: { role: "marked", glyph: "×", words: "marked to leave" },
  removed: { role: "removed", glyph: "0", shade: 0, words: "removed in iteration 0, 1, …" },
  selected: { role: "selected", glyph: "✓", words: "selected" },
};

/**
 * @param {number} node
 * @param {Step} step
 * @param {Standing} standing
 * @returns {Look}
 */
function lookOf(node, step, { marked, removed }) {
  const left = removed.get(node);
  if (left !== undefined) {
    return {
      role: "removed",
      glyph: String(left),
      shade: Math.min(left, 4),
      words: `removed in iteration ${left}`,
    };
  }
  if (step.kind === "done") return LOOKS.selected;
  const active = node === step.node ? LOOKS.tested : step.given?.includes(node) ? LOOKS.condition : null;
  if (!marked.has(node)) return active ?? LOOKS.candidate;
  return active
    ? { role: `${active.role} marked`, glyph: "×", words: `${active.words}, marked to leave` }
    : LOOKS.marked;
}

/**
 * @param {Walk} walk
 * @param {Step} step
 * @param {Standing} standing
 */
export function boardPart(walk, step, standing) {
  const { names, depth } = walk;
  const target = walk.target * depth;
  /** @type {Record<number, Look>} */
  const looks = { [target]: LOOKS.target };
  for (const node of walk.candidates) looks[node] = lookOf(node, step, standing);
  const alive = new Set([target, ...standing.ranking].map((node) => Math.floor(node / depth)));
  const rows = [...names.keys()].filter((row) => names.length <= MOST_UNFOLDED_ROWS || alive.has(row));
  const paths = step.node === undefined ? [] : [{ nodes: [step.node, target], kind: "asked" }];
  const board = {
    names,
    depth,
    lags: walk.tauMax,
    rows,
    looks,
    otherwise: null,
    paths,
    focus: step.node ?? null,
  };
  const folded = names.length - rows.length;
  return h(
    "section.pc-area-board",
    { tabindex: 0, "aria-label": "Board. The left and right arrow keys step through PC1." },
    boardTree(board),
    h(
      "div.pc-hint",
      {},
      folded
        ? `${counted(folded, "variable")} with no candidate left ${folded === 1 ? "is" : "are"} folded away.`
        : "",
    ),
    legend(Object.values(LOOKS)),
  );
}

/**
 * @param {Walk} walk
 * @param {Step} step
 * @param {Standing} standing
 */
export function candidatesPart(walk, step, standing) {
  const { ranking, weakest } = standing;
  const strongest = [...weakest.values()].reduce((a, b) => Math.max(a, b), 1e-9);
  const first = Math.max(Math.min(ranking.indexOf(step.node ?? -1) - 20, ranking.length - MOST_LISTED), 0);
  const listed = ranking.slice(first, first + MOST_LISTED);
  const items = listed.map((node, place) => {
    const { role, words } = lookOf(node, step, standing);
    const value = weakest.get(node);
    const note =
      { candidate: "", tested: "◀ now", marked: "leaves" }[role] ?? words.replace(", marked to leave", " ×");
    const followed = node === step.node || (step.node === undefined && place === 0);
    return h(
      "li",
      { "data-role": role, "data-follow": followed ? `${step.iteration} ${step.kind} ${node}` : null },
      h(
        "span.pc-node",
        { title: nodeLabel(walk, node) },
        h("bdi.pc-label", {}, walk.names[Math.floor(node / walk.depth)]),
        `(t−${node % walk.depth})`,
      ),
      h("span.pc-bar", {}, h("span", { style: `width:${(100 * (value ?? 0)) / strongest}%` })),
      h("span.pc-value", {}, value === undefined ? "–" : value.toFixed(value < 0.1 ? 3 : 2)),
      h("span.pc-note", {}, role === "tested marked" ? "◀ leaves" : note),
    );
  });
  const order = step.iteration === 0 && step.kind !== "end" && step.kind !== "done" ? "with" : "by";
  const part = listed.length < ranking.length ? ` (${first + 1}–${first + listed.length})` : "";
  return h(
    "section.pc-area-side",
    {},
    h(
      "div.pc-title",
      {},
      `${counted(ranking.length, "candidate")}, ${order} weakest |strength| so far${part}`,
    ),
    h("ol.pc-candidates.pc-scroll", { tabindex: 0, "aria-label": "Candidates" }, items),
  );
}

/**
 * @param {Walk} walk
 * @param {Step} step
 * @param {boolean} hidden whether the outcome is still to be predicted
 */
export function outlinePart(walk, step, hidden) {
  const marking = step.kind === "test" && !hidden && step.removed;
  /** @type {[string, number, boolean][]} text, indentation, and whether it is the current line */
  const lines = [
    ["Start with every lagged variable as a candidate.", 0, step.kind === "start"],
    [
      `In iteration k = ${step.iteration}, test each candidate given the k strongest others;`,
      0,
      step.kind === "test" && !marking,
    ],
    [`if its p-value is above pc_alpha = ${walk.pcAlpha}, mark it.`, 1, Boolean(marking)],
    ["Then remove the marked, sort the rest, and go on with k + 1.", 0, step.kind === "end"],
    ["Stop when no candidate has k others left.", 0, step.kind === "done"],
  ];
  const items = lines.map(([text, indent, current]) =>
    h("li", { "aria-current": current ? "step" : null, style: `padding-left:${20 + 16 * indent}px` }, text),
  );
  return h("ol.pc-area-outline", { "aria-label": "The algorithm" }, items);
}

/**
 * @param {Step} step
 * @param {boolean} hidden
 * @param {boolean | undefined} guess whether the student said that the candidate goes
 * @param {boolean} playing
 */
export function sentencePart(step, hidden, guess, playing) {
  const choice = (/** @type {string} */ label, /** @type {boolean} */ goes) =>
    h("button.pc-button", { type: "button", "data-action": "guess", "data-value": goes }, label);
  const verdict = guess === undefined ? null : guess === step.removed ? "✓ Right. " : "✗ Not this time. ";
  const answer = hidden
    ? h("span.pc-predict", {}, "Your prediction:", choice("It stays (S)", false), choice("It goes (G)", true))
    : h("span.pc-answer", {}, verdict && h("strong", {}, verdict), step.text);
  const question = h("strong.pc-question", {}, step.question ? `${step.question} ` : "");
  return h("p.pc-sentence.pc-area-sentence", { "aria-live": playing ? "off" : "polite" }, question, answer);
}
