// Pages as plain data. Strings only ever become text nodes, so a column name cannot become markup.

/** @typedef {Record<string, any>} Attributes */
/** @typedef {{tag: string, attributes: Attributes, children: Child[]}} Tree */
/** @typedef {Tree | string} Child */
/** @typedef {Child | number | null | undefined | false} Content */

const SVG = "http://www.w3.org/2000/svg";

/**
 * @param {string} tag a tag name with any classes, as in "div.row.wide"
 * @param {Attributes} attributes
 * @param {...(Content | Content[])} contents
 * @returns {Tree}
 */
export function h(tag, attributes = {}, ...contents) {
  const [name, ...classes] = tag.split(".");
  const children = contents
    .flat()
    .filter((child) => child !== null && child !== undefined && child !== false)
    .map((child) => (typeof child === "number" ? String(child) : child));
  const all = [...classes, attributes.class].filter(Boolean).join(" ");
  return { tag: name, attributes: { ...attributes, class: all || null }, children };
}

/**
 * Make `parent` hold `children`, changing as little as possible so that focus and scrolling survive.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function patch(parent, children) {
  let node = parent.firstChild;
  for (const child of children) {
    const wanted = typeof child === "string" ? "#text" : child.tag;
    if (node?.nodeName.toLowerCase() !== wanted) {
      const fresh = create(parent, wanted);
      if (node) node.replaceWith(fresh);
      else parent.append(fresh);
      node = fresh;
    }
    if (typeof child !== "string") update(/** @type {Element} */ (node), child);
    else if (node.nodeValue !== child) node.nodeValue = child;
    node = node.nextSibling;
  }
  while (node) {
    const next = node.nextSibling;
    node.remove();
    node = next;
  }
}

/**
 * @param {Element} parent
 * @param {string} tag
 * @returns {ChildNode}
 */
function create(parent, tag) {
  if (tag === "#text") return document.createTextNode("");
  const inSvg = tag === "svg" || parent.namespaceURI === SVG;
  return inSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
}

/** @type {WeakMap<Element, Attributes>} */
const applied = new WeakMap();

/**
 * @param {Element} element
 * @param {Tree} tree
 */
function update(element, { attributes, children }) {
  const before = applied.get(element) ?? {};
  applied.set(element, attributes);
  patch(element, children);
  for (const name of Object.keys({ ...before, ...attributes })) {
    const value = attributes[name] ?? null;
    if (name === "value" || name === "checked") Object.assign(element, { [name]: value });
    else if (value === (before[name] ?? null)) continue;
    else if (value === null) element.removeAttribute(name);
    else element.setAttribute(name, String(value));
  }
}

/**
 * Report clicks on `data-action` elements, and new values of `data-input` controls.
 * @param {HTMLElement} root
 * @param {(action: string, value: any) => void} act
 */
export function onAction(root, act) {
  // Without this, JupyterLab takes keys such as "d d" or the arrows for itself.
  root.dataset.lmSuppressShortcuts = "true";
  root.addEventListener("click", (event) => {
    const source = /** @type {Element} */ (event.target).closest("[data-action]");
    if (!(source instanceof HTMLElement) || source.ariaDisabled === "true") return;
    // A box is ticked by whoever answers, so that it never shows a choice that was refused.
    if (source.matches("[type=checkbox]")) event.preventDefault();
    act(source.dataset.action ?? "", JSON.parse(source.dataset.value ?? "null"));
  });
  root.addEventListener("focusout", ({ target, relatedTarget }) => {
    const menu = /** @type {Element} */ (target).closest("details.pc-more-menu:not(:hover)");
    if (!menu?.contains(/** @type {Node | null} */ (relatedTarget))) menu?.removeAttribute("open");
  });
  root.addEventListener("input", (event) => {
    const control = /** @type {HTMLInputElement} */ (event.target);
    if (control.dataset.input)
      act(control.dataset.input, control.type === "checkbox" ? control.checked : control.value);
  });
}

/**
 * Scroll each `.pc-scroll` box, and nothing outside it, to its `data-follow` element when that changes.
 * @param {HTMLElement} root
 */
export function follow(root) {
  for (const box of root.querySelectorAll(".pc-scroll")) {
    const item = box.querySelector("[data-follow]");
    if (!(item instanceof HTMLElement) || !(box instanceof HTMLElement)) continue;
    // In this order, since asking for the height forces a layout.
    if (box.dataset.followed === item.dataset.follow || !box.clientHeight) continue;
    box.dataset.followed = item.dataset.follow;
    const [outer, inner] = [box.getBoundingClientRect(), item.getBoundingClientRect()];
    if (inner.top < outer.top + 2 * inner.height || inner.bottom > outer.bottom - inner.height) {
      box.scrollTop += inner.top - outer.top - outer.height / 2;
    }
    if (
      box.scrollWidth > box.clientWidth &&
      (inner.left < outer.left + 130 || inner.right > outer.right - inner.width)
    ) {
      box.scrollLeft += inner.left - outer.left - outer.width * 0.6;
    }
  }
}
