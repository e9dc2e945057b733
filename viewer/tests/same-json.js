/**
 * scripts/env node viewer/tests/same-json.js TRACE...: whether each gives the same JSON in the
 * browser as natively and lists as many commands, or is refused by both for the same reason.
 */
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { launch, newPage, pick, save, scsiscope, writePage } from "./browser.js";

/** What differs, or "". `page` shows the viewer. */
export async function difference(page, trace) {
  const native = scsiscope("decode", "--json", "--data", trace);
  await pick(page, statSync(trace).isDirectory() ? readdirSync(trace).map((name) => join(trace, name)) : trace);
  const refusal = (await page.isVisible("#notice.error")) && (await page.textContent("#notice-text p:last-child"));
  if (refusal || native.status !== 0) {
    const same = refusal && native.status !== 0 && native.stderr.toString().includes(refusal.replace(/^.*?: /, ""));
    return same ? "" : `natively: ${native.stderr}; in the browser: ${refusal}`;
  }
  const commands = native.stdout.toString().split('{"type":"command",').length - 1;
  const listed = Number((await page.textContent("#commands-count")).replaceAll(",", ""));
  if (listed !== commands) {
    return `${listed} commands are listed, not ${commands}`;
  }
  return (await save(page, "JSON")).bytes.equals(native.stdout) ? page.faults.splice(0).join() : "the JSON differs";
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const browser = await launch();
  const page = await newPage(browser);
  await page.goto(writePage());
  const traces = process.argv.slice(2);
  let same = 0;
  for (const trace of traces) {
    const found = await difference(page, trace);
    same += found === "";
    if (found) {
      console.log(`${trace}: ${found}`);
    }
  }
  await browser.close();
  console.log(`${same} of ${traces.length} traces are the same in the browser`);
  process.exitCode = same === traces.length ? 0 : 1;
}
