// A view's full-screen button, and the way by which the Lab extension gets its present picture.
import { h, patch } from "./dom.js";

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
  document.addEventListener("fullscreenchange", draw);
  el.addEventListener("click", () => {
    void (isFull() ? document.exitFullscreen() : el.closest(".pcmci")?.requestFullscreen());
  });
  el.addEventListener("pcmci:ask-picture", () => model.send({ action: "picture", value: null }));
  model.on("msg:custom", (detail) =>
    el.dispatchEvent(new CustomEvent("pcmci:picture", { detail, bubbles: true })),
  );
  el.dataset.ready = "true";
  return () => document.removeEventListener("fullscreenchange", draw);
}

export default { render };
