// The notebook that opens the explorer: its code, its name, and writing it without replacing a file.

const LONGEST_STEM = 50; // characters; at four bytes each, still within a file name's 255

/** @param {string[]} files names in the notebook's folder, which is where its kernel starts */
export function explorerCode(files) {
  // A JSON string is also a Python string. Python would take a leading ~ for a home folder.
  const tilde = files.some((name) => name.startsWith("~"));
  const literals = files.map((name) => `${tilde ? "Path.cwd() / " : ""}${JSON.stringify(name)}`);
  const data = literals.length > 1 ? `[${literals.join(", ")}]` : literals.join("");
  return `${tilde ? "from pathlib import Path\n\n" : ""}import jupyter_pcmci as jp\n\njp.explore(${data})`;
}

/**
 * @param {string[]} files
 * @param {string[]} taken
 */
function freeName(files, taken) {
  const stem = [...(files[0] ?? "").replace(/\.[^.]*$/, "")].slice(0, LONGEST_STEM).join("");
  const start = stem ? `${stem.replace(/[\\:]/g, "_")}-pcmci` : "pcmci";
  const folded = new Set(taken.map((name) => name.toLowerCase())); // some file systems ignore case
  for (let count = 1; ; count++) {
    const name = `${start}${count > 1 ? `-${count}` : ""}.ipynb`;
    if (!folded.has(name.toLowerCase())) return name;
  }
}

/**
 * The server picks the first name and refuses a rename onto a file, so not even a race can overwrite one.
 * @param {any} contents JupyterLab's contents manager
 * @param {string} folder
 * @param {string[]} files
 * @returns {Promise<string>} the notebook's path
 */
export async function writeNotebook(contents, folder, files) {
  const { path, name } = await contents.newUntitled({ path: folder, type: "notebook" });
  const cell = { cell_type: "code", id: "explorer", metadata: {}, execution_count: null, outputs: [] };
  const content = {
    cells: [{ ...cell, source: explorerCode(files) }],
    metadata: { kernelspec: { name: "python3", display_name: "Python 3", language: "python" } },
    nbformat: 4,
    nbformat_minor: 5,
  };
  await contents.save(path, { type: "notebook", format: "json", content });
  /** @type {{name: string}[]} */
  const listing = (await contents.get(folder)).content;
  const taken = listing.map((entry) => entry.name);
  return (await contents.rename(path, path.slice(0, -name.length) + freeName(files, taken))).path;
}
