// Bundles the page into `built/`, as Brotli. `scripts/build-page` runs this, with the version and the modules' folder.

import { buildSync, transformSync } from "esbuild";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { brotliCompressSync, gzipSync } from "node:zlib";

/** The oldest that have all that the page uses. */
const BROWSERS = ["chrome110", "firefox119", "safari16.4"];
const [version = "", modules = ""] = process.argv.slice(2);

function bundle(entry: string): string {
  const { outputFiles } = buildSync({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    write: false,
    target: BROWSERS,
    define: { PAGE_VERSION: JSON.stringify(version) },
  });
  return outputFiles.map((file) => file.text).join("");
}

const files: Record<string, string | Buffer> = {
  "index.html": readFileSync("page/index.html", "utf8").replaceAll("VERSION", version).replace(/^ +/gm, ""),
  "style.css": transformSync(readFileSync("page/style.css"), { loader: "css", minify: true, target: BROWSERS }).code,
  "icon.svg": readFileSync("page/icon.svg"),
  "app.js": bundle("page/app.ts"),
  "worker.js": bundle("worker/worker.ts"),
  "offline.js": bundle("worker/offline.ts"),
  "core.wasm": readFileSync(`${modules}/switchface_page_core.wasm`),
  "files.js": bundle("worker/files.ts"),
  "files.wasm": readFileSync(`${modules}/switchface_page_files.wasm`),
};

mkdirSync("built", { recursive: true });
for (const [name, contents] of Object.entries(files)) {
  const compressed = brotliCompressSync(contents);
  writeFileSync(`built/${name}.br`, compressed);
  console.log(`${name}: ${compressed.length} bytes as Brotli, ${gzipSync(contents, { level: 9 }).length} as gzip`);
}
writeFileSync("built/version", `${version}\n`);
