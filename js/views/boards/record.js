// What an exported page carries with it.

export async function readRecord() {
  const bytes = Uint8Array.from(atob(document.querySelector("#record")?.textContent ?? ""), (c) =>
    c.charCodeAt(0),
  );
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}
