/** Chromium on the viewer, from file://, and the native program to compare it with. */
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export const scratch = mkdtempSync(join(tmpdir(), "scsiscope-viewer-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

export const sample = (name) => fileURLToPath(new URL(`../../samples/${name}`, import.meta.url));

export const scsiscope = (...words) => spawnSync("scsiscope", words, { maxBuffer: 2 ** 31 - 1 });

export function output(...words) {
  return execFileSync("scsiscope", words, { maxBuffer: 2 ** 31 - 1, stdio: "pipe" });
}

export const events = (file, ...options) =>
  output("decode", "--json", file, ...options).toString().trim().split("\n").map((line) => JSON.parse(line));

export function launch() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

let pages = 0;

/** The address of the page that `scsiscope view WORDS... -w` writes. */
export function writePage(...words) {
  const path = join(scratch, `page-${++pages}.html`);
  output("view", ...words, "-w", path);
  return pathToFileURL(path).href;
}

/** `page.faults` gathers script errors, refusals by the security policy, and uses of the network. */
export async function newPage(browser, settings = {}) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, ...settings });
  page.setDefaultTimeout(120e3);
  page.faults = [];
  page.on("pageerror", (error) => page.faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && page.faults.push(message.text()));
  page.on("request", (request) => /^(file|blob|data):/.test(request.url()) || page.faults.push(request.url()));
  return page;
}

/** Waits until no decode is running and what it gave is painted. */
export async function settled(page) {
  await page.waitForFunction(() => document.readyState === "complete" && document.getElementById("busy").hidden);
  await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
}

export async function pick(page, files) {
  await page.setInputFiles("#picker", files);
  await settled(page);
}

/** Through the Save menu. */
export async function save(page, label) {
  await page.click("#save summary");
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(`#save-items >> text=${label}`)]);
  const path = join(scratch, download.suggestedFilename());
  await download.saveAs(path);
  return { path, bytes: readFileSync(path) };
}
