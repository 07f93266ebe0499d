// Motion that shows where something came from. The page is final before it starts, so it delays nothing.

const TIMING = { duration: 450, easing: "ease-in-out" };

/** @type {WeakMap<Element, {subject?: string, path: string | null}>} */
const drawn = new WeakMap();
/** @type {WeakMap<Element, Set<string>>} */
const slid = new WeakMap();

/** @param {HTMLElement} root after it has been patched */
export function animate(root) {
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
  for (const line of root.querySelectorAll("path[data-start]")) morph(/** @type {SVGElement} */ (line));
  const [before, now] = [slid.get(root), new Set()];
  slid.set(root, now);
  for (const cell of root.querySelectorAll("[data-slides-from]")) {
    const { node, slidesFrom } = /** @type {HTMLElement} */ (cell).dataset;
    now.add(`${slidesFrom} ${node}`);
    if (before?.has(`${slidesFrom} ${node}`)) continue;
    const origin = root.querySelector(`[data-node="${slidesFrom}"]`) ?? cell.nextElementSibling ?? cell;
    const distance = origin.getBoundingClientRect().x - cell.getBoundingClientRect().x;
    cell.firstElementChild?.animate({ translate: [`${distance}px`, "0px"] }, TIMING);
  }
}

/** @param {SVGElement} line */
function morph(line) {
  const [before, path, { subject, start }] = [drawn.get(line), line.getAttribute("d"), line.dataset];
  drawn.set(line, { subject, path });
  if (before?.path === path) return;
  for (const animation of line.getAnimations()) animation.cancel();
  const commands = (/** @type {string | null | undefined} */ text) => text?.replace(/[^MLh]/g, "");
  const movesOn = before && before.subject === subject && commands(before.path) === commands(path);
  const from = movesOn ? before.path : start;
  if (from !== path) line.animate({ d: [`path("${from}")`, `path("${path}")`] }, TIMING);
}
