// JupyterLab loads an extension as a module-federation container. This one is small enough to need no bundler.
// It runs as a classic script, so the braces keep its names out of the page's scope.
{
  /** @type {Record<string, Record<string, {from: string, loaded?: unknown, get: () => Promise<() => any>}>>} */
  let shareScope = {};

  /**
   * The application's own copy of a package, since a token works only there. Empty if it has none.
   * @param {string} name
   */
  const shared = async (name) => {
    const versions = Object.values(shareScope[name.startsWith("@") ? name : `@jupyterlab/${name}`] ?? {});
    const chosen = versions.find((version) => version.loaded) ?? versions[0];
    return chosen ? (await chosen.get())() : {};
  };

  const page = /** @type {any} */ (window);
  page._JUPYTERLAB ??= {};
  page._JUPYTERLAB["jupyter-pcmci"] = {
    init: (/** @type {typeof shareScope} */ scope) => {
      shareScope = scope;
    },
    get: async () => {
      const plugin = await (await import("./plugin.js")).createPlugin(shared);
      return () => ({ __esModule: true, default: plugin });
    },
  };
}
