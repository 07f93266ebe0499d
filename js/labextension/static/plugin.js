// The launcher card, the palette command, "Explore with PCMCI" in the file browser, and the start of `jupyter-pcmci`.
import { viewKeeper } from "./kept_view.js";
import { explorerCode, writeNotebook } from "./notebook.js";

const OPEN = "jupyter-pcmci:open";
const EXPLORE = "jupyter-pcmci:explore-files";
const DATA_FILE =
  /\.(csv|tsv|txt|dat|data|tab|asc|xlsx?|xlsm|ods|nc|nc4|cdf|npy|parquet|pq|dta|z?sav|mat|rd[sab]|rdata|gz|bz2|xz|zip)$/i;
// Notes in the browser's storage. Notebook 7 opens a notebook in another tab, which then has to run it.
const TO_RUN = "jupyter-pcmci:run:";
const LAST_START = "jupyter-pcmci:last-start";

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" width="16" viewBox="0 0 24 24">
  <g fill="#888">
    <path d="M8 11.25h5.5V9l4 3-4 3v-2.25H8z" transform="rotate(-27 4 12)"/>
    <path d="M8 11.25h5.5V9l4 3-4 3v-2.25H8z" transform="rotate(27 4 12)"/>
  </g>
  <circle cx="4" cy="12" r="3.5" fill="#e66101"/>
  <circle cx="19.7" cy="4" r="3.5" fill="#2f86c9"/>
  <circle cx="19.7" cy="20" r="3.5" fill="#2f86c9"/>
</svg>`;

/** @param {(name: string) => Promise<any>} shared gives one of the application's packages */
export async function createPlugin(shared) {
  const [apputils, coreutils, filebrowser, launcher, notebook, ui, lumino] = await Promise.all(
    ["apputils", "coreutils", "filebrowser", "launcher", "notebook", "ui-components", "@lumino/widgets"].map(
      shared,
    ),
  );
  // Notebook 7 has no launcher, and Voilà has none of these.
  const tokens = [
    notebook.INotebookTracker,
    filebrowser.IFileBrowserFactory,
    launcher.ILauncher,
    apputils.ICommandPalette,
  ];

  /**
   * @param {any} app
   * @param {string} folder
   * @param {string[]} files
   */
  async function explore(app, folder, files) {
    try {
      const path = await writeNotebook(app.serviceManager.contents, folder, files);
      localStorage.setItem(TO_RUN + path, explorerCode(files));
      await app.commands.execute("docmanager:open", { path, factory: "Notebook" });
    } catch (error) {
      const cause = error instanceof Error ? error.message : error;
      const remedy = "If you cannot write to this folder, copy the data to one of your own.";
      void apputils.showErrorMessage("Could not make a notebook here", `${cause}. ${remedy}`);
    }
  }

  /**
   * Only the code that this browser has just written runs unasked, and only once.
   * @param {any} panel
   */
  async function runIfOurs(panel) {
    const note = TO_RUN + panel.context.path;
    await Promise.all([panel.context.ready, panel.sessionContext.ready]);
    const code = localStorage.getItem(note);
    // Notebook 7's file list makes a panel too, which it never shows.
    if (code === null || !panel.isAttached) return;
    localStorage.removeItem(note);
    const cell = panel.content.widgets[0];
    if (cell?.model.sharedModel.getSource() !== code) return;
    await notebook.NotebookActions.runCells(panel.content, [cell], panel.sessionContext);
  }

  /**
   * `jupyter-pcmci` sends the tour's cells as they ship. Its first code runs only if every cell is still the same.
   * @param {any} panel
   */
  async function runIfTour(panel) {
    const tour = JSON.parse(coreutils.PageConfig.getOption("pcmciTour") || "null");
    if (tour?.path !== panel.context.path) return;
    await Promise.all([panel.context.ready, panel.sessionContext.ready]);
    /** @type {any[]} */
    const cells = panel.content.widgets;
    const sources = cells.map((cell) => cell.model.sharedModel.getSource());
    const first = cells.findIndex((cell) => cell.model.type === "code");
    const unchanged = JSON.stringify(sources) === JSON.stringify(tour.sources) && first === tour.cell;
    if (!unchanged || panel.sessionContext.session?.kernel?.name !== "python3" || !claimStart()) return;
    await notebook.NotebookActions.runCells(panel.content, [cells[first]], panel.sessionContext);
  }

  /** True once for each start of `jupyter-pcmci`, which numbers them in the page's configuration. */
  function claimStart() {
    const start = coreutils.PageConfig.getOption("pcmciStart");
    if (localStorage.getItem(LAST_START) === start) return false;
    localStorage.setItem(LAST_START, start);
    return true;
  }

  /**
   * `jupyter-pcmci FILE` names the file in the page's configuration.
   * @param {any} app
   */
  async function exploreStartFile(app) {
    const file = coreutils.PageConfig.getOption("pcmciFile");
    if (!file || !claimStart()) return;
    await app.restored;
    await explore(app, "", [file]);
  }

  /**
   * @param {any} app
   * @param {any[]} services
   */
  function activate(app, ...services) {
    const [notebooks, browsers, cards, palette] = tokens.map((token) => token && services.shift());
    const keepViews = notebooks && viewKeeper(lumino, notebook.NotebookActions);
    const greet = (/** @type {any} */ panel) => {
      keepViews(panel);
      void runIfOurs(panel);
      void runIfTour(panel);
    };
    notebooks?.forEach(greet);
    notebooks?.widgetAdded.connect((/** @type {any} */ _, /** @type {any} */ panel) => greet(panel));
    if (!browsers) return;

    const icon = new ui.LabIcon({ name: "jupyter-pcmci:graph", svgstr: ICON });
    const folder = () => browsers.tracker.currentWidget?.model.path ?? "";
    const selected = () =>
      [...(browsers.tracker.currentWidget?.selectedItems() ?? [])]
        .filter((item) => item.type === "file" && DATA_FILE.test(item.name))
        .map((item) => item.name);

    app.commands.addCommand(OPEN, {
      label: (/** @type {any} */ args) => (args.isPalette ? "Open the PCMCI Explorer" : "PCMCI Explorer"),
      caption: "Find time-lagged causal links, and step through the method",
      execute: (/** @type {any} */ args) => explore(app, args.cwd ?? folder(), []),
    });
    app.commands.addCommand(EXPLORE, {
      label: "Explore with PCMCI",
      icon: icon.bindprops({ stylesheet: "menuItem" }),
      isVisible: () => selected().length > 0,
      execute: () => explore(app, folder(), selected()),
    });
    app.contextMenu.addItem({
      command: EXPLORE,
      selector: '.jp-DirListing-item[data-isdir="false"]',
      rank: 2,
    });
    // A card among the notebooks takes its picture from a URL, as a kernel's does.
    const kernelIconUrl = `data:image/svg+xml,${encodeURIComponent(ICON)}`;
    cards?.add({ command: OPEN, category: "Notebook", rank: 100, kernelIconUrl });
    palette?.addItem({ command: OPEN, category: "PCMCI", args: { isPalette: true } });
    void exploreStartFile(app);
  }

  return {
    id: "jupyter-pcmci:plugin",
    description: "Opens the PCMCI explorer in a new notebook.",
    autoStart: true,
    optional: tokens.filter(Boolean),
    activate,
  };
}
