// Lies over a bqplot figure: scales it to its place and the font size, pans and zooms it, and follows the pointer.

/** @typedef {[x: number, y: number]} Point */
/** @typedef {[x: number, y: number, halfWidth: number, halfHeight: number, movable: number]} Target */
/** @typedef {{width: number, height: number, scene: Point, refits: boolean, zooms: boolean, focus: number[] | null}} Plan */

const BASE_FONT = 13;
const SMALLEST_DRAG = 4;
const MOST_ZOOM = 2;
const ZOOM_BUTTONS = /** @type {const} */ ([
  ["+", "Zoom in", 1.5],
  ["−", "Zoom out", 1 / 1.5],
  ["Fit", "Show all", 0],
]);

/**
 * Of the targets under a point, a node if there is one, or else the nearest.
 * @param {DataView | null} packed
 * @param {Point} point
 * @returns {Target | null}
 */
function targetAt(packed, [x, y]) {
  let [best, least] = [/** @type {Target | null} */ (null), Infinity];
  for (let at = 0; packed && at < packed.byteLength; at += 20) {
    const target = /** @type {Target} */ (
      [0, 4, 8, 12, 16].map((offset) => packed.getFloat32(at + offset, true))
    );
    const [dx, dy] = [Math.abs(x - target[0]), Math.abs(y - target[1])];
    const distance = target[4] ? -1 : Math.hypot(dx, dy);
    if (dx <= target[2] && dy <= target[3] && distance <= least) [best, least] = [target, distance];
  }
  return best;
}

/** Which part of the scene is in sight. `zoom` is 1 when all of it is; `centre` is in the scene's pixels. */
class Camera {
  zoom = 1;
  /** @type {Point} */ centre = [0, 0];
  /** @type {Point} */ offset = [0, 0];
  scale = 1;
  stretch = 1;

  /** @param {HTMLElement} el @param {() => Plan} plan */
  constructor(el, plan) {
    this.el = el;
    this.plan = plan;
  }

  get font() {
    return Number.parseFloat(getComputedStyle(this.el).fontSize) / BASE_FONT;
  }

  apply() {
    const [plan, frame, width] = [this.plan(), this.el.parentElement, this.el.clientWidth];
    if (!frame || !width) return;
    const unit = Math.min(this.font, width / plan.width);
    const room = [width, plan.height * unit];
    const fit = Math.min(unit, room[0] / plan.scene[0], room[1] / plan.scene[1]);
    this.zoom = Math.min(Math.max(this.zoom, 1), (MOST_ZOOM * unit) / fit);
    this.scale = fit * this.zoom;
    this.stretch = plan.refits ? 1 : width / unit / plan.width;
    for (const axis of [0, 1]) {
      const [half, size] = [room[axis] / 2 / this.scale, plan.scene[axis] * (axis ? 1 : this.stretch)];
      this.centre[axis] =
        half >= size / 2 ? size / 2 : Math.min(Math.max(this.centre[axis], half), size - half);
      this.offset[axis] = room[axis] / 2 - this.centre[axis] * this.scale;
    }
    frame.style.setProperty("--pc-unit", `${unit}px`);
    frame.style.setProperty("--pc-stretch", String(this.stretch));
    frame.style.setProperty(
      "--pc-camera",
      `translate(${this.offset[0]}px, ${this.offset[1]}px) scale(${this.scale})`,
    );
    this.el.dataset.zoomed = String(this.zoom > 1);
    this.el.dataset.zooms = String(plan.zooms && (fit < 0.9 * unit || this.zoom > 1));
  }

  /** @param {MouseEvent} event @returns {Point} */
  pointOf({ clientX, clientY }) {
    const { left, top } = this.el.getBoundingClientRect();
    return [
      (clientX - left - this.offset[0]) / this.scale / this.stretch,
      (clientY - top - this.offset[1]) / this.scale,
    ];
  }

  /** @param {number} factor @param {Point} fixed stays where it is on the screen */
  zoomBy(factor, fixed = [...this.centre]) {
    const [before, centre] = [this.scale, [...this.centre]];
    this.zoom *= factor;
    this.apply();
    for (const axis of [0, 1])
      this.centre[axis] = fixed[axis] + ((centre[axis] - fixed[axis]) * before) / this.scale;
    this.apply();
  }

  /** Where the whole is too small to read, go to a place at the size of the page's text. */
  visit() {
    const { focus } = this.plan();
    this.zoom = 1;
    this.apply();
    if (!focus || this.scale > 0.8 * this.font) return;
    this.zoom = this.font / this.scale;
    this.centre = [focus[0], focus[1]];
    this.apply();
  }
}

/** @param {HTMLElement} parent @param {string} tag @param {string} className */
function addPart(parent, tag, className) {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

/** @param {import("@anywidget/types").RenderProps<Record<string, any>>} props */
function render({ model, el }) {
  const camera = new Camera(el, () => model.get("plan"));
  const [tooltip, ghost, buttons] = ["pc-tip", "pc-ghost", "pc-zoom"].map((name) => addPart(el, "div", name));
  for (const [label, title, factor] of ZOOM_BUTTONS) {
    const button = Object.assign(addPart(buttons, "button", "pc-button pc-chip"), {
      textContent: label,
      title,
    });
    button.ariaLabel = title;
    button.addEventListener("click", () => camera.zoomBy(factor));
  }
  /** @type {{start: Point, screen: Point, target: Target | null, moved: boolean} | null} */
  let press = null;
  let hovered = "";

  /** @param {PointerEvent} event */
  const hover = (event) => {
    const target = targetAt(model.get("targets"), camera.pointOf(event));
    const { left, top, width, height } = el.getBoundingClientRect();
    const [x, y] = [event.clientX - left, event.clientY - top];
    el.dataset.over = String(target !== null);
    tooltip.style.translate = `calc(${x}px - ${(100 * x) / width}%) calc(${y}px + ${y > height / 2 ? "-100% - 1em" : "1.5em"})`;
    if (hovered === String(target ?? "")) return;
    hovered = String(target ?? "");
    if (target) model.send({ action: "hover", value: target.slice(0, 2) });
    else tooltip.textContent = "";
  };
  const leave = () => {
    hovered = tooltip.textContent = "";
  };
  model.on("msg:custom", (text) => {
    tooltip.textContent = hovered ? text : "";
  });

  el.addEventListener("pointerdown", (event) => {
    if (event.button || event.target !== el) return;
    const start = camera.pointOf(event);
    const target = targetAt(model.get("targets"), start);
    press = { start, screen: [event.clientX, event.clientY], target, moved: false };
    el.setPointerCapture(event.pointerId);
  });
  el.addEventListener("pointermove", (event) => {
    if (!press) return hover(event);
    press.moved ||=
      Math.hypot(event.clientX - press.screen[0], event.clientY - press.screen[1]) > SMALLEST_DRAG;
    if (!press.moved) return;
    leave();
    const { target, start } = press;
    const shift = camera.pointOf(event).map((value, axis) => value - start[axis]);
    if (target?.[4]) {
      const corner = [0, 1].map(
        (i) => (target[i] + shift[i] - target[i + 2]) * camera.scale + camera.offset[i],
      );
      const [width, height] = [2, 3].map((i) => 2 * target[i] * camera.scale);
      ghost.style.cssText = `display:block;left:${corner[0]}px;top:${corner[1]}px;width:${width}px;height:${height}px`;
    } else {
      camera.centre = [camera.centre[0] - shift[0], camera.centre[1] - shift[1]];
      camera.apply();
    }
  });
  const release = () => {
    press = null;
    ghost.style.display = "none";
  };
  el.addEventListener("pointerup", (event) => {
    if (!press) return;
    const [{ target, start, moved }, point] = [press, camera.pointOf(event)];
    release();
    tooltip.textContent = "";
    if (!moved) model.send({ action: target ? "click" : "spot", value: target?.slice(0, 2) ?? point });
    else if (target?.[4]) {
      const place = [0, 1].map((axis) => target[axis] + point[axis] - start[axis]);
      model.send({ action: "drop", value: [target.slice(0, 2), place] });
    }
  });
  el.addEventListener("pointercancel", release);
  el.addEventListener("pointerleave", leave);
  // A plain wheel scrolls the notebook. A pinch arrives as a wheel with Ctrl held.
  el.addEventListener("wheel", (event) => {
    if (!model.get("plan").zooms || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    camera.zoomBy(Math.exp(-Math.max(-50, Math.min(event.deltaY, 50)) / 150), camera.pointOf(event));
  });

  let [focus, reported, timer] = ["null", 0, 0];
  const follow = () => {
    const wanted = JSON.stringify(model.get("plan").focus);
    if (wanted === focus) return camera.apply();
    focus = wanted;
    camera.visit();
  };
  // Only a change of its own is reported: two views of different widths would otherwise dispute it for ever.
  const report = () => {
    const width = Math.floor(el.clientWidth / camera.font);
    if (!width || width === reported || !model.get("plan").refits) return;
    reported = width;
    try {
      model.send({ action: "resize", value: width });
    } catch {
      // The kernel has gone, and with it whoever could draw at the new width.
    }
  };
  // The probe is an em wide, so that a change of the font size is seen too.
  const sized = new ResizeObserver(() => {
    requestAnimationFrame(follow);
    clearTimeout(timer);
    timer = window.setTimeout(report, reported ? 100 : 0);
  });
  sized.observe(el);
  sized.observe(addPart(el, "div", "pc-probe"));
  model.on("change:plan", follow);
  return () => sized.disconnect();
}

export default { render };
