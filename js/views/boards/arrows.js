// Arrows between nodes that CSS has placed. They are measured, so they fit any size and follow a node that sticks.
import { h, patch } from "../dom.js";

/**
 * @typedef {object} Arrow
 * @property {number} start a node
 * @property {number} end
 * @property {string} look
 * @property {boolean} head
 * @property {number} [bow] how far it curves to its left, in widths of a node
 */
/** @typedef {[number, number]} Point */

let layers = 0;

/**
 * A layer of arrows among the `data-node` elements of its parent.
 * @param {Arrow[]} arrows
 */
export function arrowLayer(arrows) {
  // Patching empties the layer, and the count makes it draw again even if only its nodes have moved.
  const attributes = { "aria-hidden": "true", "data-arrows": JSON.stringify(arrows), "data-count": ++layers };
  return h("pcmci-arrows", attributes);
}

/**
 * @param {Point} from
 * @param {Point} to
 * @param {number} distance
 * @param {number} aside
 * @returns {Point}
 */
function towards([x, y], to, distance, aside = 0) {
  const length = Math.hypot(to[0] - x, to[1] - y) || 1;
  const [dx, dy] = [(to[0] - x) / length, (to[1] - y) / length];
  return [x + dx * distance + dy * aside, y + dy * distance - dx * aside];
}

/**
 * @param {Arrow} arrow
 * @param {{at: Point, radius: number}[]} ends
 * @param {number} unit the width of a node
 */
function arrowPaths({ look, head, bow = 0 }, [from, to], unit) {
  const length = Math.hypot(to.at[0] - from.at[0], to.at[1] - from.at[1]);
  const control = towards(from.at, to.at, length / 2, 2 * bow * unit);
  const size = Math.min(unit * (/backdrop|candidate|parent|trail/.test(look) ? 0.32 : 0.52), length / 4);
  const [tail, tip] = [from, to].map(({ at, radius }) =>
    towards(at, control, Math.min(radius + 2, length / 2.4)),
  );
  const stop = head ? towards(tip, control, 0.8 * size) : tip;
  const wings = [0.45, -0.45].map((side) => towards(tip, control, size, side * size));
  const crosses = look.includes("conflict") ? [tail, tip].map((at) => towards(at, control, size)) : [];
  const arm = 0.4 * size;
  const cross = (/** @type {Point} */ [x, y]) =>
    `M${x - arm},${y - arm}l${2 * arm},${2 * arm}m0,${-2 * arm}l${-2 * arm},${2 * arm}`;
  return {
    shaft: `M${rounded(tail)}Q${rounded(control)} ${rounded(stop)}${crosses.map(cross).join("")}`,
    point: head ? `M${rounded(tip)}L${rounded(wings[0])}L${rounded(wings[1])}z` : "",
  };
}

const rounded = (/** @type {Point} */ point) => point.map((value) => Math.round(10 * value) / 10);

class ArrowLayer extends HTMLElement {
  static observedAttributes = ["data-count"];
  #resized = new ResizeObserver(() => this.#draw());
  /** @type {Element | null} */
  #scroller = null;
  #frame = 0;
  // Once the nodes have been patched too, and only once for all the steps between two frames.
  #redraw = () => {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  };

  connectedCallback() {
    this.#resized.observe(this);
    this.#scroller = this.closest(".pc-scroll");
    this.#scroller?.addEventListener("scroll", this.#redraw);
  }

  disconnectedCallback() {
    this.#resized.disconnect();
    this.#scroller?.removeEventListener("scroll", this.#redraw);
  }

  attributeChangedCallback() {
    this.#redraw();
  }

  #draw() {
    const frame = this.getBoundingClientRect();
    if (!frame.width) return;
    const unit = Number.parseFloat(getComputedStyle(this).fontSize);
    const tokens = new Map(
      [...(this.parentElement?.querySelectorAll("[data-node]") ?? [])].map((cell) => [
        Number(cell.getAttribute("data-node")),
        cell.firstElementChild ?? cell,
      ]),
    );
    /** @type {Arrow[]} */
    const arrows = JSON.parse(this.dataset.arrows ?? "[]");
    const endAt = (/** @type {number} */ node) => {
      const box = tokens.get(node)?.getBoundingClientRect();
      if (!box) return [];
      /** @type {Point} */
      const at = [box.x + box.width / 2 - frame.x, box.y + box.height / 2 - frame.y];
      return [{ at, radius: Math.min(box.width, unit) / 2 }];
    };
    // The many grey arrows share their elements, which is quicker to draw.
    /** @type {Map<string | Arrow, {look: string, shaft: string, point: string, count: number}>} */
    const groups = new Map();
    for (const arrow of arrows) {
      const [ends, { look }] = [[arrow.start, arrow.end].flatMap(endAt), arrow];
      if (ends.length < 2) continue;
      const key = /backdrop|candidate/.test(look) ? look : arrow;
      const { shaft = "", point = "", count = 0 } = groups.get(key) ?? {};
      const own = arrowPaths(arrow, ends, unit);
      groups.set(key, { look, shaft: shaft + own.shaft, point: point + own.point, count: count + 1 });
    }
    const trees = [...groups.values()].map(({ look, shaft, point, count }) =>
      h(
        "g",
        { class: look.replace(/\S+/g, "pc-$&"), "data-count": count },
        h("path", { d: shaft }),
        point !== "" && h("path.pc-head", { d: point }),
      ),
    );
    patch(this, [h("svg", {}, trees)]);
  }
}

// Every widget brings its own copy of this module.
if (!customElements.get("pcmci-arrows")) customElements.define("pcmci-arrows", ArrowLayer);
