// A piece of page that Python describes as a tree, and whose clicks go back to Python.
import { pressInInspector, withBoards } from "./boards/board.js";
import { follow, onAction, patch } from "./dom.js";
import { animate } from "./motion.js";

/** @param {import("@anywidget/types").InitializeProps<Record<string, any>>} props */
function initialize({ model }) {
  model.on("msg:custom", ({ filename }, buffers) => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(/** @type {BlobPart[]} */ (buffers)));
    link.download = filename;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });
}

const BYTES_PER_PIECE = 2_000_000;

/**
 * @param {import("@anywidget/types").AnyModel} model
 * @param {HTMLInputElement} input
 */
async function upload(model, input) {
  const files = [...(input.files ?? [])];
  for (const file of files) {
    for (let start = 0; start === 0 || start < file.size; start += BYTES_PER_PIECE) {
      const piece = await file.slice(start, start + BYTES_PER_PIECE).arrayBuffer();
      const ends = start + BYTES_PER_PIECE >= file.size;
      const value = {
        name: file.name,
        first: file === files[0] && !start,
        file_ends: ends,
        last: ends && file === files.at(-1),
      };
      model.send({ action: "upload", value }, undefined, [piece]);
    }
  }
  input.value = ""; // so that choosing the same file again is a change
}

/** @param {import("@anywidget/types").RenderProps<Record<string, any>>} props */
function render({ model, el }) {
  const draw = () => {
    /** @type {import("./dom.js").Child[]} */
    const tree = JSON.parse(model.get("tree"));
    patch(
      el,
      tree.map((child) => withBoards(child)),
    );
    follow(el);
    animate(el);
  };
  onAction(el, (action, value) => {
    // Browsers open the clipboard only during the click itself. Without HTTPS they never do; the code is shown too.
    if (action === "copy") navigator.clipboard?.writeText(value).catch(() => {});
    model.send({ action, value });
  });
  el.addEventListener("change", ({ target }) => {
    if (target instanceof HTMLInputElement && target.type === "file") upload(model, target);
  });
  el.addEventListener("keydown", pressInInspector);
  model.on("change:tree", draw);
  draw();
  // Nothing can be scrolled until it has a size.
  const sized = new ResizeObserver(() => follow(el));
  sized.observe(el);
  return () => sized.disconnect();
}

export default { initialize, render };
