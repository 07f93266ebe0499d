// A view in a notebook: the widget while its kernel has it, and otherwise its last picture and how to revive it.

const MIME = "application/vnd.jupyter-pcmci.view+json";
const WIDGET_MIME = "application/vnd.jupyter.widget-view+json";
const METADATA_KEY = "jupyter-pcmci";
const CHECK_EVERY_MS = 250;
// Drawing a picture delays the next click, so it waits until the pointer has left, or rested for long.
const QUIET_MS = { away: 1000, over: 10_000 };
// A busy kernel must not hold up saving for longer.
const LONGEST_WAIT_MS = 3000;

const STYLE = `
.pc-still { font: var(--jp-content-font-size1) var(--jp-ui-font-family); color: var(--jp-ui-font-color1); }
.pc-still p { margin: 0 0 0.5em; padding: 0.4em 0.8em; background: var(--jp-layout-color2); }
.pc-still button { margin-left: 0.8em; padding: 0.3em 0.8em; border: 0; border-radius: 4px; background: #1268c3;
  color: #fff; font: inherit; cursor: pointer; }
.pc-still img { max-width: 100%; background: #fff; }
.pc-kept.pc-kept > .lm-Widget { height: auto; }`;

/**
 * @param {any} lumino the package @lumino/widgets
 * @param {any} actions JupyterLab's NotebookActions
 * @returns {(panel: any) => void} what makes a notebook show its views in this way
 */
export function viewKeeper(lumino, actions) {
  document.head.append(Object.assign(document.createElement("style"), { textContent: STYLE }));

  class KeptView extends lumino.Panel {
    /**
     * @param {any} panel the notebook
     * @param {Set<KeptView>} views all of that notebook
     */
    constructor(panel, views) {
      super();
      this.addClass("pc-kept");
      this.panel = panel;
      this.views = views.add(this);
      /** @type {any} */
      this.output = null;
      /** @type {string | null} the widget on show, or "" for its picture */
      this.showing = null;
      /** @type {number | null} when the view last changed, if its picture is older than that */
      this.changedAt = null;
      /** @type {Promise<unknown>} settles once the picture last asked for is in the output */
      this.pictured = Promise.resolve();
      this.changes = new MutationObserver(() => {
        this.changedAt = Date.now();
      });
      this.node.addEventListener("pcmci:picture", (/** @type {CustomEvent} */ event) =>
        this.keep(event.detail),
      );
      this.node.addEventListener("pcmci:work", (/** @type {CustomEvent} */ event) =>
        this.keepWork(event.detail),
      );
      // No signal tells when a kernel connection gains or loses a comm.
      this.timer = setInterval(() => this.check(), CHECK_EVERY_MS);
    }

    /** Also called when `keep` has changed the output. @param {any} output */
    async renderModel(output) {
      this.output = output;
      this.check();
    }

    check() {
      if (!this.output) return;
      const id = this.output.data[WIDGET_MIME]?.model_id;
      const kernel = this.panel.sessionContext.session?.kernel;
      const live = this.output.trusted && kernel?.status !== "dead" && kernel?.hasComm(id) ? id : "";
      if (live !== this.showing) this.present(live);
      const quiet = QUIET_MS[this.node.matches(":hover, :focus-within") ? "over" : "away"];
      if (this.changedAt !== null && Date.now() - this.changedAt > quiet) this.askForPicture();
    }

    /** @param {string} live */
    present(live) {
      this.showing = live;
      this.changedAt = null;
      this.changes.disconnect();
      for (const old of [...this.widgets]) old.dispose();
      if (live) {
        const renderer = this.panel.content.rendermime.createRenderer(WIDGET_MIME);
        renderer.addClass("jp-OutputArea-output");
        this.addWidget(renderer);
        void renderer.renderModel(this.output);
        this.changes.observe(renderer.node, {
          subtree: true,
          childList: true,
          characterData: true,
          attributes: true,
        });
      } else {
        this.addWidget(new lumino.Widget({ node: this.still() }));
      }
    }

    still() {
      const [still, note, revive, image] = ["div", "p", "button", "img"].map((tag) =>
        document.createElement(tag),
      );
      const png = this.output.data["image/png"];
      still.className = "pc-still";
      revive.textContent = "Run all cells up to here";
      revive.addEventListener("click", () => this.revive());
      note.append(
        png ? "This is a picture of the view. To use it, run its cell again." : "Run this cell again.",
        revive,
      );
      still.append(note);
      if (png) {
        const { width } = this.output.metadata["image/png"] ?? {};
        const look = { src: `data:image/png;base64,${png}`, alt: "The view as it last was" };
        still.append(Object.assign(image, look, width && { width }));
      }
      return still;
    }

    revive() {
      const { content, sessionContext } = this.panel;
      const own = content.widgets.findIndex((/** @type {any} */ cell) => {
        const { outputs } = cell.model;
        return Array.from({ length: outputs?.length ?? 0 }, (_, index) => outputs.get(index)).includes(
          this.output,
        );
      });
      void actions.runCells(content, content.widgets.slice(0, own + 1), sessionContext);
    }

    /** @param {{work: Record<string, object | null>, id: string}} news by the name of the data; null is no work */
    keepWork({ work, id }) {
      const cell = [...this.panel.model.cells].find((each) => each.id === id);
      const kept = Object.entries({ ...cell?.getMetadata(METADATA_KEY), ...work }).filter(([, each]) => each);
      if (kept.length) cell?.setMetadata(METADATA_KEY, Object.fromEntries(kept));
      else cell?.deleteMetadata(METADATA_KEY);
    }

    askForPicture() {
      const frame = this.node.querySelector(".jp-OutputArea-output > .pcmci > .pc-frame[data-ready]");
      const connected = this.panel.sessionContext.session?.kernel?.connectionStatus === "connected";
      if (this.changedAt !== null && frame && connected) {
        this.changedAt = null;
        this.pictured = new Promise((resolve) => {
          this.node.addEventListener("pcmci:picture", resolve, { once: true });
          setTimeout(resolve, LONGEST_WAIT_MS);
        });
        frame.dispatchEvent(new Event("pcmci:ask-picture"));
      }
      return this.pictured;
    }

    /** @param {{png?: string, width?: number}} picture */
    keep({ png, width }) {
      const { data, metadata } = this.output;
      if (png && png !== data["image/png"]) {
        this.output.setData({
          data: { ...data, "image/png": png },
          metadata: { ...metadata, "image/png": { width } },
        });
      }
    }

    dispose() {
      this.views.delete(this);
      clearInterval(this.timer);
      this.changes.disconnect();
      super.dispose();
    }
  }

  return (panel) => {
    /** @type {Set<KeptView>} */
    const views = new Set();
    // Safe in an untrusted notebook, where it shows only a PNG. The rank puts it before the widgets' own renderer.
    const factory = { safe: true, mimeTypes: [MIME], createRenderer: () => new KeptView(panel, views) };
    panel.content.rendermime.addFactory(factory, -100);

    // JupyterLab has no signal that can delay a save. Saves go in turn, or it takes one for a change on disk.
    const save = panel.context.save.bind(panel.context);
    /** @type {Promise<unknown>} */
    let last = Promise.resolve();
    panel.context.save = () => {
      if (!views.size) return save();
      last = Promise.allSettled([last, ...[...views].map((view) => view.askForPicture())]).then(() => save());
      return last;
    };
  };
}
