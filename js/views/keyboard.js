// Keys reach the board from anywhere in its view, and the focus stays in the view when its button goes.

const STEPPING_KEYS = /^(Arrow(Left|Right)|Page(Up|Down))$/;
const LOOK_EVERY_MS = 100;
const LOOKS = 30;

/**
 * @param {Element} view
 * @param {string} selector
 */
function visible(view, selector) {
  return /** @type {HTMLElement[]} */ ([...view.querySelectorAll(selector)]).find(
    (each) => each.offsetParent,
  );
}

/**
 * @param {KeyboardEvent} event
 * @param {Element} view
 */
export function passKeyToBoard(event, view) {
  const focused = /** @type {Element} */ (event.target);
  const inside = view.contains(focused) || document.fullscreenElement === view;
  // A click on the view's background gives the focus to its cell.
  const around = focused.contains(view) && focused.closest?.(".jp-Cell") && STEPPING_KEYS.test(event.key);
  if (!(inside || around) || event.ctrlKey || event.metaKey || event.altKey || event.shiftKey) return;
  const board = visible(view, ".pc-area-board");
  if (!board || board.closest(".pc-contents")?.contains(focused)) return;
  if (focused.matches("input, select, textarea") || (event.key === " " && focused.matches("button, summary")))
    return;
  const passed = new KeyboardEvent("keydown", { key: event.key, bubbles: true, cancelable: true });
  if (board.dispatchEvent(passed)) return;
  event.preventDefault();
  event.stopImmediatePropagation();
}

/**
 * The kernel's answer to a click may hide the button, some time later.
 * @param {MouseEvent} event
 * @param {Element} view
 */
export async function keepFocus(event, view) {
  const pressed = /** @type {Element} */ (event.target).closest?.("button");
  if (!pressed || !view.contains(pressed)) return;
  for (let look = 0; look < LOOKS; look++) {
    await new Promise((resolve) => setTimeout(resolve, LOOK_EVERY_MS));
    if (![pressed, document.body].includes(/** @type {HTMLElement} */ (document.activeElement))) return;
    if (pressed.offsetParent) continue;
    const next = visible(view, '[role="tab"][aria-selected="true"]') ?? visible(view, ".pc-frame button");
    next?.focus({ preventScroll: true });
    return;
  }
}
