// The PC1 stepper's controls. It needs no kernel to move, so a held key never waits for one.
import { moveOnBoard } from "./board.js";
import { follow, h, onAction, patch } from "./dom.js";
import { boardPart, candidatesPart, counted, outlinePart, sentencePart } from "./stepper_parts.js";
import { nextIterationEnd, previousIterationEnd, standingAt } from "./walk.js";

const MILLISECONDS_PER_STEP = { slow: 3000, normal: 1200, fast: 200 };
const KEY_ACTIONS = new Map([
  ["ArrowRight", "forward"],
  ["ArrowLeft", "back"],
  ["Home", "first"],
  ["End", "last"],
  ["PageDown", "iteration"],
  ["PageUp", "earlier"],
  ["n", "iteration"],
  [" ", "play"],
]);
const ICONS = {
  first: "M2 2h2v10H2zM12 2v10L5 7z",
  back: "M10 1.5 4 7l6 5.5 1.4-1.5L7 7l4.4-4z",
  forward: "M4 1.5 10 7l-6 5.5L2.6 11 7 7 2.6 3z",
  last: "M10 2h2v10h-2zM2 2v10l7-5z",
  play: "M3 1.5v11L12 7z",
  pause: "M3 2h3v10H3zM8 2h3v10H8z",
};

/**
 * @typedef {object} Host what the page around the stepper does for it
 * @property {(request: "target" | "level" | "node" | "export", value: any) => void} ask
 * @property {(step: number) => void} moved
 * @property {boolean} live whether there is a kernel
 * @property {number[]} [targets] those that can be chosen, if not all
 */

export class Stepper {
  index = 0;
  predicting = false;
  /** @type {keyof typeof MILLISECONDS_PER_STEP} */
  speed = "normal";
  /** @type {Map<number, boolean>} */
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

  get hidden() {
    return this.predicting && this.walk.steps[this.index].kind === "test" && !this.guesses.has(this.index);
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
      this.goTo(this.index + 1);
      // Nobody is watching a stepper whose tab is hidden.
      if (![...this.roots].some((root) => root.firstElementChild?.clientHeight)) this.pause();
      this.draw();
    };
    this.timer = setInterval(advance, MILLISECONDS_PER_STEP[this.speed]);
    this.goTo(this.index === this.walk.steps.length - 1 ? 0 : this.index + 1);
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
      back: index - 1,
      forward: index + 1,
      last: walk.steps.length - 1,
      iteration: nextIterationEnd(walk, index),
      earlier: previousIterationEnd(walk, index),
      scrub: Number(value),
    }[action];
    if (destination !== undefined) this.goTo(destination);
    else if (action === "predict") this.predicting = value;
    else if (action === "guess") this.guess(value);
    else if (action === "speed") this.speed = value;
    else if (action === "node") this.goTo(walk.steps.findLastIndex((step) => step.node === value));
    if (action === "play" ? !wasPlaying : action === "speed" && wasPlaying) this.play();
    this.draw();
    if (action === "target" || action === "level" || action === "node" || action === "export")
      this.host.ask(action, value);
  }

  /** @param {boolean} goes */
  guess(goes) {
    if (this.hidden) this.guesses.set(this.index, goes);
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
    if (event.key === " " && focused.matches("button, [type=checkbox]")) return;
    const action = KEY_ACTIONS.get(event.key);
    if (action) this.act(action, null);
    else if (this.hidden && (event.key === "s" || event.key === "g")) this.act("guess", event.key === "g");
    else return;
    event.preventDefault();
  }

  draw() {
    const { walk, index, hidden } = this;
    const step = walk.steps[index];
    const standing = standingAt(walk, hidden ? index - 1 : index);
    const guess = this.predicting ? this.guesses.get(index) : undefined;
    const parts = [
      this.transport(standing.tests + Number(hidden)),
      this.options(),
      sentencePart(step, hidden, guess, this.timer !== null),
      boardPart(walk, step, standing),
      candidatesPart(walk, step, standing),
      outlinePart(walk, step, hidden),
    ];
    for (const root of this.roots) {
      patch(root, parts);
      root.dataset.step = String(index);
      follow(root);
    }
  }

  /** @param {number} test the number of the present test */
  transport(test) {
    const { walk, index } = this;
    const { kind, iteration } = walk.steps[index];
    const total = walk.steps.filter((step) => step.kind === "test").length;
    const counter = {
      start: `start · ${counted(total, "test")}`,
      test: `test ${test} of ${total} · iteration ${iteration}`,
      end: `end of iteration ${iteration}`,
      done: `done after test ${total}`,
    }[kind];
    const icon = (/** @type {keyof typeof ICONS} */ name) =>
      h(
        "svg",
        { viewBox: "0 0 14 14", width: 14, height: 14, "aria-hidden": "true" },
        h("path", { d: ICONS[name] }),
      );
    const move = (/** @type {keyof typeof ICONS} */ action, /** @type {string} */ label) =>
      h(
        "button.pc-button",
        { type: "button", "data-action": action, title: label, "aria-label": label },
        icon(action),
      );
    const play = this.timer === null ? [icon("play"), "Play"] : [icon("pause"), "Pause"];
    const targets = (this.host.targets ?? [...walk.names.keys()]).map((i) =>
      h("option", { value: String(i) }, walk.names[i]),
    );
    const range = { type: "range", min: 0, max: walk.steps.length - 1, value: index };
    return h(
      "div.pc-row.pc-area-transport",
      {},
      h(
        "label",
        {},
        "Target",
        h("select", { "data-input": "target", "aria-label": "Target", value: String(walk.target) }, targets),
      ),
      move("first", "First step (Home)"),
      move("back", "Step back (←)"),
      h(
        "button.pc-button.pc-primary.pc-play",
        { type: "button", "data-action": "play", title: "Space" },
        play,
      ),
      move("forward", "Step forward (→)"),
      move("last", "Last step (End)"),
      h("button.pc-button", { type: "button", "data-action": "iteration", title: "N" }, "Next iteration"),
      h("input.pc-scrub", {
        ...range,
        "data-input": "scrub",
        "aria-label": "Step",
        "aria-valuetext": counter,
      }),
      h("span.pc-counter", {}, counter),
    );
  }

  options() {
    const { grid, pcAlpha, scoreName } = this.walk;
    const levels = grid.map(({ pcAlpha: level, score, chosen }) => {
      const attributes = {
        type: "button",
        "data-action": "level",
        "data-value": level,
        "aria-pressed": String(level === pcAlpha),
        title: chosen ? "The lowest score: MCI uses these conditions" : "Replay PC1 at this pc_alpha",
      };
      return h(
        "button.pc-button.pc-chip",
        attributes,
        h("b", {}, level),
        score && ` (${score})${chosen ? " ★" : ""}`,
      );
    });
    const speeds = Object.keys(MILLISECONDS_PER_STEP).map((speed) =>
      h("option", { value: speed }, `${speed} play`),
    );
    const right = [...this.guesses].filter(([index, goes]) => this.walk.steps[index].removed === goes).length;
    const tally = this.predicting && this.guesses.size ? ` (${right}/${this.guesses.size})` : "";
    const predict = h("input", { type: "checkbox", "data-input": "predict", checked: this.predicting });
    return h(
      "div.pc-row.pc-area-options",
      {},
      h(
        "span.pc-row.pc-levels",
        {},
        grid.length > 1 ? [`pc_alpha (${scoreName}, ★ best)`, ...levels] : `pc_alpha ${pcAlpha}`,
      ),
      h("label", {}, predict, `Predict first${tally}`),
      h(
        "select",
        { "data-input": "speed", value: this.speed, "aria-label": "Speed of play", title: "Speed of play" },
        speeds,
      ),
      this.host.live &&
        h(
          "button.pc-button",
          { type: "button", "data-action": "export", title: "One file that replays PC1 offline" },
          "Save HTML",
        ),
    );
  }
}
