/**
 * scripts/env node viewer/tests/measure.js TRACE: prints as JSON
 *   shown_s   from opening the page of `view TRACE -w` until its waveform is painted; best of three
 *   frame_ms  the page's own work for a frame, median and worst, while the waveform is panned at
 *             every zoom and the list of commands is scrolled
 */
import { launch, newPage, settled, writePage } from "./browser.js";

function noteWhenShown() {
  new MutationObserver(() => {
    if (document.body?.dataset.tab) {
      requestAnimationFrame(() => setTimeout(() => (window.shownMs ??= performance.now())));
    }
  }).observe(document, { subtree: true, attributeFilter: ["data-tab"] });
}

async function panAtEveryZoom() {
  const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  const list = document.getElementById("commands");
  const times = [];
  for (let zoom = 0; zoom < 12; zoom++) {
    for (let step = 0; step < 16; step++) {
      /* Timed from before the page's own callback for the frame until after it is rendered. */
      const began = new Promise((done) => requestAnimationFrame(() => done(performance.now())));
      press(step % 8 < 4 ? "ArrowRight" : "ArrowLeft");
      list.scrollTop += 120;
      const start = await began;
      await new Promise((done) => setTimeout(done));
      times.push(performance.now() - start);
    }
    press("+");
    press("+");
  }
  return times.sort((a, b) => a - b);
}

const address = writePage(process.argv[2]);
const browser = await launch();
const shown = [];
let page;
for (let run = 0; run < 3; run++) {
  await page?.close();
  page = await newPage(browser);
  await page.addInitScript(noteWhenShown);
  await page.goto(address);
  shown.push(await (await page.waitForFunction(() => window.shownMs, null, { polling: 100 })).jsonValue());
}
await settled(page);
const frames = await page.evaluate(panAtEveryZoom);
const rounded = (value) => Number(value.toPrecision(3));
console.log(JSON.stringify({
  commands: Number((await page.textContent("#commands-count")).replaceAll(",", "")),
  shown_s: rounded(Math.min(...shown) / 1e3),
  frame_ms: { median: rounded(frames[frames.length >> 1]), worst: rounded(frames.at(-1)) },
}));
await browser.close();
