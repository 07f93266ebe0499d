// The steppers' controls. They need no kernel to move, so a held key never waits for one.
import { moveOnBoard } from "../boards/board.js";
import { follow, h, onAction, patch } from "../dom.js";
import { animate } from "../motion.js";
import { sentencePart } from "./parts.js";
import { PC1_STORY } from "./pc1.js";
import { PLUS_STORY } from "./plus.js";
import { TERMS_STORY } from "./terms.js";
import { nextIterationEnd, outcomesOf, previousIterationEnd } from "./walk.js";

const MILLISECONDS_PER_STEP = { slow: 3000, normal: 1200, fast: 200 };
// A longer walk starts by passing over the steps that change nothing.
const MOST_STEPS_IN_FULL = 150;
const REQUESTS = new Set(["target", "level", "export", "onward"]);
const KEY_ACTIONS = new Map([
  ["ArrowRight", "forward"],
  ["ArrowLeft", "back"],
  ["Home", "first"],
  ["End", "last"],
  // What a presenter's clicker sends.
  ["PageDown", "forward"],
  ["PageUp", "back"],
  ["n", "iteration"],
  ["p", "earlier"],
  [" ", "play"],
]);
const ICONS = {
  back: "M10 1.5 4 7l6 5.5 1.4-1.5L7 7l4.4-4z",
  forward: "M4 1.5 10 7l-6 5.5L2.6 11 7 7 2.6 3z",
  play: "M3 1.5v11L12 7z",
  pause: "M3 2h3v10H3zM8 2h3v10H8z",
};

/**
 * @typedef {object} Host what the page around the stepper does for it
 * @property {(request: string, value: any) => void} ask
 * @property {(step: number) => void} moved
 * @property {boolean} live whether there is a kernel
 * @property {number[]} [targets] those that can be chosen, if not all
 */

export class Stepper {
  index = 0;
  predicting = false;
  /** @type {boolean | null} whether to show only changes, once the user has said */
  wantsChanges = null;
  /** @type {keyof typeof MILLISECONDS_PER_STEP} */
  speed = "normal";
  /** @type {Map<number, number>} */
  guesses = new Map();
  /** @type {ReturnType<typeof setInterval> | null} */
  timer = null;
  /** @type {Set<HTMLElement>} the places where it is shown */
  roots = new Set();

  /**
   * @param {import("./walk.js").Walk} walk
   * @param {Host} host
   */
  constructor(walk, host) {
    this.walk = walk;
    this.host = host;
  }

  /** @param {HTMLElement} root */
  attach(root) {
    this.roots.add(root);
    onAction(root, (action, value) => this.act(action, value));
    root.addEventListener("keydown", (event) => this.press(event));
    this.draw();
  }

  /**
   * @param {import("./walk.js").Walk} walk
   * @param {number} index
   */
  show(walk, index) {
    if (walk !== this.walk) this.guesses.clear();
    this.pause();
    this.walk = walk;
    this.index = Math.min(index, walk.steps.length - 1);
    this.draw();
  }

  /** @returns {import("./parts.js").Story<any>} */
  get story() {
    return { pc1: PC1_STORY, plus: PLUS_STORY, terms: TERMS_STORY }[this.walk.story];
  }

  get hidden() {
    return this.predicting && Boolean(this.walk.steps[this.index].question) && !this.guesses.has(this.index);
  }

  /** Not while predicting: every link shown would be one that goes. */
  get skipping() {
    return !this.predicting && (this.wantsChanges ?? this.walk.steps.length > MOST_STEPS_IN_FULL);
  }

  /** @param {1 | -1} way */
  neighbour(way) {
    let index = this.index + way;
    while (this.skipping && this.walk.steps[index]?.quiet) index += way;
    return index;
  }

  /** @param {number} index */
  goTo(index) {
    this.index = Math.max(0, Math.min(index, this.walk.steps.length - 1));
    if (this.hidden || this.index === this.walk.steps.length - 1) this.pause();
    this.host.moved(this.index);
  }

  pause() {
    if (this.timer !== null) clearInterval(this.timer);
    this.timer = null;
  }

  play() {
    const advance = () => {
      this.goTo(this.neighbour(1));
      // Nobody is watching a stepper whose tab is hidden.
      if (![...this.roots].some((root) => root.firstElementChild?.clientHeight)) this.pause();
      this.draw();
    };
    this.timer = setInterval(advance, MILLISECONDS_PER_STEP[this.speed]);
    this.goTo(this.index === this.walk.steps.length - 1 ? 0 : this.neighbour(1));
  }

  /**
   * @param {string} action
   * @param {any} value
   */
  act(action, value) {
    const { walk, index } = this;
    const wasPlaying = this.timer !== null;
    this.pause();
    const destination = {
      first: 0,
      back: this.neighbour(-1),
      forward: this.neighbour(1),
      last: walk.steps.length - 1,
      iteration: nextIterationEnd(walk, index),
      earlier: previousIterationEnd(walk, index),
      scrub: Number(value),
    }[action];
    const picked = action === "node" ? this.story.picked(walk, value) : null;
    if (destination !== undefined) this.goTo(destination);
    else if (action === "predict") this.predicting = value;
    else if (action === "guess") this.guess(value);
    else if (action === "speed") this.speed = value;
    else if (action === "changes") this.wantsChanges = value;
    else if (picked && picked.step >= 0) this.goTo(picked.step);
    if (action === "play" ? !wasPlaying : action === "speed" && wasPlaying) this.play();
    this.draw();
    if (picked) this.host.ask("link", picked.ends);
    if (REQUESTS.has(action)) this.host.ask(action, value);
  }

  /** @param {number} outcome */
  guess(outcome) {
    if (this.hidden) this.guesses.set(this.index, outcome);
    // The button that had the focus is about to go.
    const inUse = [...this.roots].find((root) => root.contains(document.activeElement));
    /** @type {HTMLElement | null | undefined} */ (inUse?.querySelector('[data-action="forward"]'))?.focus();
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const focused = /** @type {HTMLElement} */ (event.target);
    if (event.ctrlKey || event.metaKey || event.altKey || focused.matches("select")) return;
    if (event.shiftKey || event.key === "ArrowUp" || event.key === "ArrowDown") {
      moveOnBoard(event);
      return;
    }
    if (event.key === " " && focused.matches("button, summary, [type=checkbox]")) return;
    const action = KEY_ACTIONS.get(event.key);
    const outcome = outcomesOf(this.walk.steps[this.index]).keys.indexOf(event.key);
    if (action) this.act(action, null);
    else if (this.hidden && outcome >= 0) this.act("guess", outcome);
    else return;
    event.preventDefault();
  }

  draw() {
    const { walk, index, hidden } = this;
    const step = walk.steps[index];
    const guess = this.predicting ? this.guesses.get(index) : undefined;
    const parts = [
      this.transport(),
      sentencePart(step, { hidden, guess, playing: this.timer !== null }, walk),
      ...this.story.parts(walk, { index, hidden }),
      ...(walk.pictures?.[index] ? [walk.pictures[index]] : []),
    ];
    for (const root of this.roots) {
      patch(root, parts);
      root.dataset.step = String(index);
      root.dataset.evidence = String(this.host.live ? step.kind === "test" : Boolean(walk.pictures?.[index]));
      root.dataset.hidden = String(hidden);
      follow(root);
      animate(root);
    }
  }

  transport() {
    const { walk, index, story } = this;
    const counter = story.counter(walk, index);
    const icon = (/** @type {keyof typeof ICONS} */ name) =>
      h(
        "svg",
        { viewBox: "0 0 14 14", width: "1.08em", height: "1.08em", "aria-hidden": "true" },
        h("path", { d: ICONS[name] }),
      );
    const move = (/** @type {keyof typeof ICONS} */ action, /** @type {string} */ label) =>
      h(
        "button.pc-button",
        { type: "button", "data-action": action, title: label, "aria-label": label },
        icon(action),
      );
    const play = this.timer === null ? [icon("play"), "Play"] : [icon("pause"), "Pause"];
    const range = { type: "range", min: 0, max: walk.steps.length - 1, value: index };
    return h(
      "div.pc-row.pc-area-transport",
      {},
      story.chooser(walk, this.host.targets),
      move("back", "Step back (←)"),
      h(
        "button.pc-button.pc-primary.pc-play",
        { type: "button", "data-action": "play", title: "Space" },
        play,
      ),
      move("forward", "Step forward (→)"),
      story.stretch &&
        h(
          "button.pc-button",
          { type: "button", "data-action": "iteration", title: "N" },
          `Next ${story.stretch}`,
        ),
      h("input.pc-scrub", {
        ...range,
        "data-input": "scrub",
        "aria-label": "Step",
        "aria-valuetext": counter,
      }),
      h("span.pc-counter", {}, counter),
      this.options(),
    );
  }

  options() {
    const { walk, story, predicting, guesses } = this;
    const speeds = Object.keys(MILLISECONDS_PER_STEP).map((speed) =>
      h("option", { value: speed }, `${speed} play`),
    );
    const right = [...guesses].filter(
      ([index, guess]) => outcomesOf(walk.steps[index]).answer === guess,
    ).length;
    const tally = predicting && guesses.size ? ` (${right}/${guesses.size})` : "";
    const predict = h("input", { type: "checkbox", "data-input": "predict", checked: predicting });
    const changes = {
      type: "checkbox",
      "data-input": "changes",
      checked: this.skipping,
      disabled: predicting || null,
    };
    const save = (
      /** @type {boolean} */ withData,
      /** @type {string} */ label,
      /** @type {string} */ title,
    ) =>
      this.host.live &&
      h(
        "button.pc-button",
        { type: "button", "data-action": "export", "data-value": withData, title },
        label,
      );
    const menu = h(
      "div.pc-row",
      {},
      story.levels(walk),
      story.skips &&
        h("label", { title: "Pass over the steps that change nothing" }, h("input", changes), "Changes only"),
      h(
        "select",
        { "data-input": "speed", value: this.speed, "aria-label": "Speed of play", title: "Speed of play" },
        speeds,
      ),
      save(false, "Save HTML", "One file that replays the steps offline"),
      save(true, "Save with data", "The same, with the pictures of the samples"),
    );
    return [
      h("label", {}, predict, `Predict first${tally}`),
      h("details.pc-more-menu", {}, h("summary.pc-button", {}, "More"), menu),
    ];
  }
}
