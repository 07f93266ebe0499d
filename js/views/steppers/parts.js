// What all steppers show: a sentence, a list with bars, and the algorithm's outline.
import { h } from "../dom.js";
import { outcomesOf } from "./walk.js";

/** @typedef {import("../dom.js").Tree} Tree */
/** @typedef {import("./walk.js").Step} Step */
/**
 * @typedef {object} Moment
 * @property {number} index the step on show
 * @property {boolean} hidden whether its outcome is still to be predicted
 */
/**
 * What one stepper does in its own way.
 * @template {import("./walk.js").Walk} W
 * @typedef {object} Story
 * @property {string | null} stretch what lies between two summing-up steps, if there are any
 * @property {boolean} skips whether it offers to pass over the steps that change nothing
 * @property {(walk: W, index: number) => string} counter
 * @property {(walk: W, targets?: number[]) => Tree | null} chooser
 * @property {(walk: W) => Tree | null} levels
 * @property {(walk: W, moment: Moment) => Tree[]} parts
 * @property {(walk: W, value: number) => {step: number, ends: number[]} | null} picked where a click on a node or link leads
 */
/**
 * @typedef {object} Entry
 * @property {string} label
 * @property {string} role
 * @property {number | undefined} strength
 * @property {string} note
 * @property {number} value what a click on it reports
 */

const MOST_LISTED = 60;

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * The number of the step among those of its kind, and how many they are.
 * @param {Step[]} steps
 * @param {number} index
 */
export function placeAmongItsKind(steps, index) {
  const alike = steps.filter(({ kind }) => kind === steps[index].kind);
  return `${alike.indexOf(steps[index]) + 1} of ${alike.length}`;
}

/**
 * @template T
 * @param {{title: string, scale: number, index: number, hint?: string, digits?: number}} list `index` is the step on show
 * @param {T[]} items
 * @param {number} current the place of the item to keep in view
 * @param {(item: T) => Entry} entryOf
 */
export function barList(
  { title, scale, index, hint = "weakest strength in any test so far", digits },
  items,
  current,
  entryOf,
) {
  const first = Math.max(Math.min(current - 20, items.length - MOST_LISTED), 0);
  const listed = items.slice(first, first + MOST_LISTED).map(entryOf);
  const rows = listed.map(({ label, role, strength, note, value }, place) =>
    h(
      "li",
      {
        "data-role": role,
        "data-follow": first + place === Math.max(current, 0) ? index : null,
        "data-action": "node",
        "data-value": value,
      },
      h("button.pc-plain.pc-node", { type: "button", title: label, tabindex: -1 }, h("bdi", {}, label)),
      h(
        "span.pc-bar",
        { title: `A full bar is ${Number(scale.toPrecision(3))}` },
        h("span", { style: `width:${100 * Math.min((strength ?? 0) / scale, 1)}%` }),
      ),
      h(
        "span.pc-value",
        {},
        strength === undefined ? "–" : strength.toFixed(digits ?? (strength < 0.1 ? 3 : 2)),
      ),
      h("span.pc-note", {}, note),
    ),
  );
  const part = listed.length < items.length ? ` (${first + 1}–${first + listed.length})` : "";
  return [
    h("div", {}, h("span.pc-title", {}, title + part), h("span.pc-hint", {}, ` · ${hint}`)),
    h("ol.pc-candidates.pc-scroll", { tabindex: 0, "aria-label": title }, rows),
  ];
}

/** @param {[text: string, current: boolean][]} lines */
export function outlinePart(lines) {
  const items = lines.map(([text, current]) => h("li", { "aria-current": current ? "step" : null }, text));
  return h("ol.pc-area-outline", { "aria-label": "The algorithm" }, items);
}

/**
 * @param {Step} step
 * @param {{hidden: boolean, guess: number | undefined, playing: boolean}} state
 * @param {import("./walk.js").Walk} walk
 */
export function sentencePart(step, { hidden, guess, playing }, { onward, aside }) {
  const { labels, keys, answer: right } = outcomesOf(step);
  const choices = labels.map((label, i) =>
    h(
      "button.pc-button",
      { type: "button", "data-action": "guess", "data-value": i },
      `${label} (${keys[i].toUpperCase()})`,
    ),
  );
  const verdict = guess === undefined ? null : guess === right ? "✓ Right. " : "✗ Not this time. ";
  const answer = hidden
    ? h("span.pc-predict", {}, "Your prediction:", choices)
    : h(
        "span.pc-outcome",
        {},
        verdict && h("strong", {}, verdict),
        (step.kind === "done" && aside) || step.text,
      );
  const question = h("strong.pc-asking", {}, step.question ? `${step.question} ` : "");
  const attributes = { type: "button", "data-action": "onward", "data-value": JSON.stringify(onward?.tab) };
  const next =
    step.kind === "done" && onward && h("button.pc-button.pc-primary.pc-onward", attributes, onward.label);
  const live = { "aria-live": playing ? "off" : "polite" };
  return h("p.pc-sentence.pc-area-sentence.pc-scroll", live, next, question, answer);
}
