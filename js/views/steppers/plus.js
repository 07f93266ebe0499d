// What the PCMCI+ stepper shows at one step: the graph within a time step, its links, a vote or a rule.
import { legend, nodeLabel } from "../boards/board.js";
import { ringTree } from "../boards/ring.js";
import { h } from "../dom.js";
import { barList, counted, outlinePart, placeAmongItsKind } from "./parts.js";

/**
 * @typedef {object} OfPlusStep
 * @property {number} [link] its place in the walk's links
 * @property {number[]} [pattern] the nodes that it is about: A, B, …
 * @property {number[]} [earlier] the lagged conditions of a test
 * @property {"skeleton" | "votes"} [phase] that it ends
 * @property {"collider" | "R1" | "R2" | "R3"} [reason]
 * @property {number} [cause]
 * @property {boolean} [conflict]
 * @property {number} tried the sets of conditions in a vote
 * @property {number} separating those that separate the ends
 * @property {number} containing those of them that have the middle
 * @property {{members: number[], p: string}[]} sets the first that separate
 */
/** @typedef {import("./walk.js").Step & OfPlusStep} PlusStep */
/** @typedef {{ends: number[], cause: number | null, decided: number}} PlusLink */
/** @typedef {Omit<import("./walk.js").Walk, "steps"> & {steps: PlusStep[], links: PlusLink[]}} PlusWalk */
/** @typedef {PlusLink & {place: number, conflict: boolean, gone: boolean, weakest?: number}} LinkState */

const MOST_ON_THE_RING = 20;
// Each pattern's links, and the two of its nodes that have none, by their letters.
const PATTERNS = {
  test: { joined: ["AB"], apart: "" },
  vote: { joined: ["AB", "BC"], apart: "AC" },
  collider: { joined: ["AB", "BC"], apart: "AC" },
  R1: { joined: ["AB", "BC"], apart: "AC" },
  R2: { joined: ["AB", "BC", "AC"], apart: "" },
  R3: { joined: ["AB", "AC", "BD", "CD", "AD"], apart: "BC" },
};
const RULES = {
  collider: ["A common effect (collider)", "A — B — C, and the vote found a collider", "A → B ← C"],
  R1: ["Rule 1: no new collider", "A → B — C, and the vote found no collider", "B → C"],
  R2: ["Rule 2: no circle", "A → B → C, and A — C", "A → C"],
  R3: ["Rule 3: neither of the two", "A — B → D and A — C → D, with B and C unlinked", "A → D"],
};

/**
 * The links that stand after a step, and one that it has just removed.
 * @param {PlusWalk} walk
 * @param {number} index the last step whose outcome is known
 * @param {PlusStep} shown
 * @returns {LinkState[]}
 */
function linksAt({ links, steps }, index, shown) {
  /** @type {LinkState[]} */
  const states = links.map((link, place) => ({ ...link, place, conflict: false, gone: false }));
  for (const step of steps.slice(0, index + 1)) {
    const link = states[step.link ?? -1];
    if (step.kind === "test") {
      link.weakest = Math.min(link.weakest ?? Infinity, Math.abs(step.strength ?? 0));
      link.gone ||= Boolean(step.removed);
    } else if (step.kind === "orient") {
      link.conflict ||= Boolean(step.conflict);
      link.cause = link.conflict ? null : (step.cause ?? null);
    }
  }
  return states.filter(({ gone, place }) => !gone || place === shown.link);
}

/** @param {LinkState} link */
function inItsDirection({ ends, cause }) {
  return cause === ends[1] ? ends.toReversed() : ends;
}

/**
 * @param {PlusWalk} walk
 * @param {PlusStep} step
 * @param {LinkState[]} links
 */
function graphPart(walk, step, links) {
  const { names, depth } = walk;
  const { kind, pattern = [], given = [], earlier = [] } = step;
  const { joined = [], apart = "" } = PATTERNS[step.reason ?? (kind === "vote" ? kind : "test")];
  const nodesOf = (/** @type {string} */ letters) =>
    [...letters].map((letter) => pattern["ABCD".indexOf(letter)]);
  /** @type {Record<number, import("../boards/board.js").Look>} */
  const looks = {};
  const tested = { role: "tested", glyph: "?", words: "under test" };
  const condition = { role: "condition", glyph: "c", words: "condition" };
  for (const node of given) looks[node] = condition;
  for (const [i, node] of pattern.entries())
    looks[node] = kind === "test" ? tested : { role: "tested", glyph: "ABCD"[i], words: "in the pattern" };

  const arrows = links.flatMap((link) => {
    const [start, end] = inItsDirection(link);
    const lit = joined.some((pair) => nodesOf(pair).every((node) => link.ends.includes(node)));
    if (start % depth && !lit) return [];
    const own = link.gone ? "gone" : kind === "test" ? "asked" : link.place === step.link ? "lit new" : "lit";
    const look = `${lit ? own : pattern.length ? "link dim" : "link"}${link.conflict ? " conflict" : ""}`;
    return [{ start, end, look, head: link.cause !== null }];
  });
  const [start, end] = nodesOf(apart);
  if (apart) arrows.push({ start, end, look: "apart", head: false });

  const within = links.map(({ ends }) => ends).filter(([source]) => source % depth === 0);
  const near = within.filter((ends) => ends.some((node) => node in looks));
  const byRelevance = [
    ...pattern,
    ...given,
    ...near.flat(),
    ...within.flat(),
    ...names.map((_, i) => i * depth),
  ];
  const present = [...new Set(byRelevance.filter((node) => node % depth === 0))].slice(0, MOST_ON_THE_RING);
  const some = present.length < names.length ? `, for ${present.length} of ${names.length} variables` : "";
  const stroke = (/** @type {string} */ look, /** @type {string} */ words) => ({
    role: `stroke ${look}`,
    words,
  });
  const keys = {
    test: [tested, condition, stroke("asked", "link under test"), stroke("gone", "removed")],
    vote: [stroke("lit", "the triple"), stroke("apart", "not linked")],
    orient: [
      stroke("lit", "the pattern"),
      stroke("new", "gets its direction"),
      stroke("apart", "not linked"),
    ],
  }[/** @type {"test"} */ (kind)] ?? [stroke("link", "no arrowhead: direction unknown")];
  return h(
    "section.pc-area-board",
    { tabindex: 0, "aria-label": "Graph. The left and right arrow keys step through PCMCI+." },
    h("div.pc-hint", {}, `The links within one time step${some}. The list has the lagged ones too.`),
    ringTree(
      walk,
      present.sort((a, b) => a - b),
      looks,
      arrows,
    ),
    legend(keys),
    h(
      "p.pc-truth.pc-scroll",
      {},
      earlier.length > 0 && h("b", {}, "Also held fixed, as PC1 chose them: "),
      earlier.flatMap((node) => [h("bdi.pc-earlier", {}, nodeLabel(walk, node)), " "]),
    ),
  );
}

/**
 * @param {PlusWalk} walk
 * @param {number} index
 * @param {LinkState[]} links
 */
function linkList(walk, index, links) {
  const { names, depth, barScale: scale, steps } = walk;
  const { link: current, kind } = steps[index];
  const title = counted(links.filter(({ gone }) => !gone).length, "link");
  const place = links.findIndex((link) => link.place === current);
  return barList({ title, scale, index }, links, place, (link) => {
    const [start, end] = inItsDirection(link);
    const source = start % depth ? nodeLabel(walk, start) : names[start / depth];
    const now = link.place === current;
    return {
      label: `${source} ${link.conflict ? "×–×" : link.cause === null ? "—" : "→"} ${names[end / depth]}`,
      role: link.gone ? "tested marked" : now ? "tested" : "candidate",
      strength: link.weakest,
      note: link.gone ? "◀ goes" : now && kind === "test" ? "◀ now" : "",
      value: link.place,
    };
  });
}

/**
 * @param {PlusWalk} walk
 * @param {PlusStep} step
 * @param {boolean} hidden
 */
function votePart(walk, { pattern = [], sets, tried, separating, containing }, hidden) {
  const [source, middle, target] = pattern.map((node) => nodeLabel(walk, node));
  const rows = sets.map(({ members, p }) => {
    const has = members.includes(pattern[1] / walk.depth);
    const given = members.map((variable) => walk.names[variable]).join(", ") || "no same-step variable";
    const cells = [
      h("td.pc-left", { title: given }, given),
      h("td", {}, p),
      h("td", {}, has ? "with B" : "without B"),
    ];
    return h("tr", {}, cells);
  });
  const tally = (/** @type {number} */ count, /** @type {string} */ words) =>
    h("div.pc-card", {}, h("b", {}, hidden ? "?" : count), ` ${words}`);
  const more = separating - sets.length;
  const head = h(
    "tr",
    {},
    h("th.pc-left", { style: "width:56%" }, "Separated given"),
    h("th"),
    h("th", {}, "votes"),
  );
  return [
    h("div.pc-title", {}, `A is ${source}, B is ${middle}, C is ${target}`),
    h(
      "p",
      {},
      `A and C were tested given ${counted(tried, "set")} of neighbours, and PC1's conditions. `,
      "Each set that makes them unrelated has a vote. Knowing a common effect would relate them, so a collider is missing from such sets.",
    ),
    h(
      "div.pc-tally",
      {},
      tally(separating - containing, "without B: collider"),
      tally(containing, "with B: no collider"),
    ),
    separating > 0 &&
      !hidden &&
      h(
        "div.pc-scroll",
        { tabindex: 0 },
        h("table.pc-table.pc-votes", {}, h("thead", {}, head), h("tbody", {}, rows)),
        more > 0 && h("div.pc-hint", {}, `and ${counted(more, "more set")}`),
      ),
  ];
}

/**
 * @param {keyof typeof RULES} reason
 * @param {boolean} hidden
 */
function rulePart(reason, hidden) {
  const [name, pattern, consequence] = RULES[reason];
  const then = h("b", {}, hidden ? "?" : consequence);
  return h(
    "div.pc-card.pc-rule",
    {},
    h("div.pc-title", {}, name),
    h("div", {}, `If ${pattern},`),
    h("div", {}, "then ", then),
  );
}

/** @type {import("./parts.js").Story<PlusWalk>} */
export const PLUS_STORY = {
  stretch: "phase",
  skips: true,
  chooser: () => null,
  levels: ({ pcAlpha }) => h("span.pc-row.pc-levels", {}, `pc_alpha ${pcAlpha}`),

  counter({ steps }, index) {
    const { kind, iteration, phase } = steps[index];
    const place = placeAmongItsKind(steps, index);
    return {
      start: `start · ${counted(steps.length - 1, "step")}`,
      test: `test ${place} · k = ${iteration}`,
      vote: `triple ${place}`,
      orient: `direction ${place}`,
      end: phase === "votes" ? "end of the votes" : `end of the tests with k = ${iteration}`,
      done: "done",
    }[kind];
  },

  parts(walk, { index, hidden }) {
    const step = walk.steps[index];
    const { kind, reason, phase } = step;
    const links = linksAt(walk, hidden ? index - 1 : index, step);
    const side =
      kind === "vote"
        ? votePart(walk, step, hidden)
        : [reason && rulePart(reason, hidden), ...linkList(walk, index, links)];
    const testing = `Test each given k = 0, 1, … neighbours; if p > ${walk.pcAlpha}, remove it.`;
    const voting = kind === "vote" || phase === "votes" || reason === "collider";
    const ruling = kind === "done" || (kind === "orient" && reason !== "collider");
    return [
      graphPart(walk, step, links),
      h("section.pc-area-side.pc-of-links", {}, side),
      outlinePart([
        ["Keep PC1's links, and link every pair within the step.", kind === "start"],
        [testing, kind === "test" || phase === "skeleton"],
        ["For A — B — C, vote: is B a common effect? If so, A → B ← C.", voting],
        ["Point other links so that no new collider and no circle arises.", ruling],
      ]),
    ];
  },

  picked: ({ links }, place) => ({ step: links[place].decided, ends: links[place].ends }),
};
