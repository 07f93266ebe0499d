// A view's full-screen button and keyboard, and the way by which the Lab extension gets its picture and the user's work.
import { h, patch } from "./dom.js";
import { keepFocus, passKeyToBoard } from "./keyboard.js";

const CORNERS = {
  out: "M2 6V2h4M10 2h4v4M14 10v4h-4M6 14H2v-4",
  in: "M6 2v4H2M14 6h-4V2M10 14v-4h4M2 10h4v4",
};

/** @param {import("@anywidget/types").RenderProps} props */
function render({ model, el }) {
  const isFull = () => document.fullscreenElement?.contains(el);
  const draw = () => {
    const label = isFull() ? "Leave full screen" : "Full screen";
    const icon = h("svg", { viewBox: "0 0 16 16" }, h("path", { d: isFull() ? CORNERS.in : CORNERS.out }));
    const button = h("button.pc-button", { type: "button", title: label, "aria-label": label }, icon);
    patch(el, document.fullscreenEnabled ? [button] : []);
  };
  draw();
  const listening = new AbortController();
  const { signal } = listening;
  document.addEventListener("fullscreenchange", draw, { signal });
  // Before JupyterLab's own shortcuts. Only the outermost view, which shows its frame, takes part.
  for (const [type, listener] of Object.entries({ keydown: passKeyToBoard, click: keepFocus })) {
    const hear = (/** @type {any} */ event) => {
      const view = el.closest(".pcmci");
      if (view && !view.parentElement?.closest(".pcmci")) listener(event, view);
    };
    window.addEventListener(type, hear, { capture: true, signal });
  }
  el.addEventListener("click", () => {
    void (isFull() ? document.exitFullscreen() : el.closest(".pcmci")?.requestFullscreen());
  });
  el.addEventListener("pcmci:ask-picture", () => model.send({ action: "picture", value: null }));
  model.on("msg:custom", (detail) =>
    el.dispatchEvent(new CustomEvent("pcmci:picture", { detail, bubbles: true })),
  );
  model.on("change:work", () =>
    el.dispatchEvent(
      new CustomEvent("pcmci:work", {
        detail: { work: model.get("work"), id: model.get("cell") },
        bubbles: true,
      }),
    ),
  );
  el.dataset.ready = "true";
  return () => listening.abort();
}

export default { render };
