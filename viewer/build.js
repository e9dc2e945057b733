/**
 * node build.js FOLDER: joins the engine that CMake built in FOLDER/wasm, the sources and the
 * samples into FOLDER/scsiscope-viewer.html.
 */
import { createHash } from "node:crypto";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

const SAMPLES = {
  "faults.sr": "A bad day on the bus",
  "async.sr": "A healthy disk",
  "packetized.sr": "Packetized transfers",
};

const here = dirname(fileURLToPath(import.meta.url));
const folder = resolve(process.argv[2]);

/** @type {(entry: string, options?: import("esbuild").BuildOptions) => string} */
const bundle = (entry, options) =>
  buildSync({
    entryPoints: [resolve(here, entry)], bundle: true, minify: true, target: "es2022", ...options, write: false,
  }).outputFiles[0].text;

/** @type {(attributes: string, path: string) => string} */
const carry = (attributes, path) =>
  `<script type="application/octet-stream" ${attributes}>${readFileSync(path, "base64")}</script>`;

const worker = bundle("src/worker/main.ts", {
  alias: { engine: `${folder}/wasm/bin/engine.js` },
  logOverride: { "commonjs-variable-in-esm": "silent" },
});
const script = bundle("src/main.ts", { define: { WORKER_SOURCE: JSON.stringify(worker) } });

/** @type {Record<string, string>} */
const parts = {
  script,
  "script-hash": `sha256-${createHash("sha256").update(script).digest("base64")}`,
  style: bundle("src/viewer.css", { target: ["chrome105", "firefox110", "safari16"] }),
  version: readFileSync(`${folder}/wasm/viewer/version.txt`, "utf8").trim(),
  notices: readFileSync(`${folder}/notices.txt`, "utf8").replaceAll("&", "&amp;").replaceAll("<", "&lt;"),
  embedded: [
    carry("data-engine", `${folder}/wasm/bin/engine.wasm`),
    ...Object.entries(SAMPLES).map(([name, title]) =>
      carry(`data-sample="${name}" data-title="${title}"`, resolve(here, "../samples", name)),
    ),
  ].join("\n"),
};

const page = readFileSync(resolve(here, "src/page.html"), "utf8");
writeFileSync(`${folder}/page.part`, page.replace(/{{([a-z-]+)}}/g, (_, /** @type {string} */ name) => parts[name]));
renameSync(`${folder}/page.part`, `${folder}/scsiscope-viewer.html`);
