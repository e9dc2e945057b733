/** The viewer as its user meets it. */
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import {
  events, launch, newPage, output, pick, sample, save, scratch, scsiscope, settled, writePage,
} from "./browser.js";
import { difference } from "./same-json.js";

const browser = await launch();
const FAULTS = sample("faults.sr");
const SASI = readFileSync(sample("sasi.vcd"), "utf8");

function made(name, content) {
  writeFileSync(join(scratch, name), content);
  return join(scratch, name);
}

/** A test on the page of `scsiscope view WORDS...`, which must cause no error and use no network. */
function viewing(title, words, body, settings = {}) {
  return test(title, async () => {
    const page = await newPage(browser, settings);
    await page.goto(writePage(...words));
    await settled(page);
    await body(page);
    assert.deepEqual(page.faults, []);
    await page.close();
  });
}

const rows = (page, list) => page.locator(`#${list} .text`).allTextContents();
const ofType = (type, ...words) => events(...words).filter((event) => event.type === type);

async function press(page, ...keys) {
  for (const key of keys) {
    await page.keyboard.press(key);
  }
  await settled(page);
}

async function inSight(page) {
  await settled(page);
  const label = (await page.getAttribute("#canvas", "aria-label")).replaceAll("\u202f", "");
  const ns = { ps: 1e-3, ns: 1, "µs": 1e3, ms: 1e6, s: 1e9 };
  const [, span, spanUnit, centre, unit, marked] = /^(\S+) (\S+) around (\S+) (\S+?)(?:; marked: (.*))?$/.exec(label);
  return { span: span * ns[spanUnit], centre: centre * ns[unit], marked };
}

/** The times of a line's edges in nanoseconds, read from a VCD without any of the project's code. */
function edgesIn(vcd, line) {
  const code = vcd.match(new RegExp(`1 (\\S+) ${line} \\$end`))[1];
  const step = Number(vcd.match(/\$timescale (\d+) ns/)[1]);
  let time = 0;
  return vcd.split("\n").flatMap((row) => {
    time = row[0] === "#" ? row.slice(1) * step : time;
    return time > 0 && row.slice(1) === code && "01".includes(row[0]) ? [time] : [];
  });
}

await viewing("it shows the verdict, findings and commands of the command line", [FAULTS], async (page) => {
  const text = output("decode", FAULTS).toString();
  const commands = await rows(page, "commands");
  assert.equal(commands.length, ofType("command", FAULTS).length);
  commands.forEach((row) => assert.ok(text.includes(row), row));
  assert.deepEqual((await rows(page, "findings")).sort(), ofType("finding", FAULTS).map((each) => each.text).sort());
  const headline = (await page.textContent("#verdict h2")).replace("Verdict ", "");
  assert.ok(scsiscope("check", "--json", FAULTS).stdout.includes(JSON.stringify(headline)));
  await page.click("#verdict a");
  assert.equal(await page.textContent("#findings [aria-selected=true] .text"), headline);
});

await viewing("a click on a finding shows its edges, and the cursors measure them", [FAULTS], async (page) => {
  const glitch = ofType("finding", FAULTS).find(({ rule }) => rule === "glitch");
  output("emulate", sample("faults.scenario"), "-w", join(scratch, "faults.vcd"));
  const edges = edgesIn(readFileSync(join(scratch, "faults.vcd"), "utf8"), "ACK").filter((at) => at > glitch.time_ns);
  await page.click("#findings >> text=glitch on ACK");
  const { span, centre, marked } = await inSight(page);
  assert.equal(marked, "ACK");
  assert.ok(Math.abs(centre - glitch.time_ns) < 5 && span < 10e3, `${span} ns around ${centre}`);
  assert.match(await page.textContent("#commands [aria-selected=true]"), /WRITE/);
  await press(page, "n", "1", "n", "2");
  assert.match(await page.textContent("#measure"), new RegExp(`= ${edges[1] - edges[0]} ns`));

  /* In the marked colour, that edge is a stroke as high as a row, and beside it there is none. */
  const strokes = await page.evaluate(() => {
    const canvas = document.getElementById("canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const heights = new Array(canvas.width).fill(0);
    for (let at = 4 * 140 * canvas.width; at < data.length; at += 4) {
      heights[(at / 4) % canvas.width] += data[at] === 0x1d && data[at + 1] === 0x5f;
    }
    return heights.slice(80).filter((height) => height >= 8).length;
  });
  const expected = edgesIn(readFileSync(join(scratch, "faults.vcd"), "utf8"), "ACK")
    .filter((at) => Math.abs(at - edges[1]) < span / 2).length;
  /* The two cursors hide theirs, and the sides are cut off. */
  assert.ok(strokes <= expected && strokes >= Math.max(2, expected - 4), `${strokes} strokes, ${expected} edges`);
});

await viewing("the wheel zooms at the pointer, a drag pans, and keys do both", [FAULTS], async (page) => {
  const whole = await inSight(page);
  const label = await page.getAttribute("#canvas", "aria-label");
  const box = await page.locator("#canvas").boundingBox();
  await page.mouse.move(box.x + 300, box.y + 250);
  await page.mouse.wheel(0, -120);
  await page.waitForFunction((before) => document.getElementById("canvas").ariaLabel !== before, label);
  const zoomed = await inSight(page);
  assert.ok(zoomed.span < 0.8 * whole.span && zoomed.centre < whole.centre, JSON.stringify([whole, zoomed]));
  await page.mouse.down();
  await page.mouse.move(box.x + 100, box.y + 250);
  await page.mouse.up();
  const moved = (await inSight(page)).centre - zoomed.centre;
  assert.ok(moved > 0.14 * zoomed.span && moved < 0.17 * zoomed.span, String(moved));
  await press(page, "f");
  assert.deepEqual(await inSight(page), whole);
  await page.focus("#commands");
  await press(page, "Home", "ArrowDown");
  const second = ofType("command", FAULTS)[1];
  assert.ok(Math.abs((await inSight(page)).centre - second.time_ns - second.duration_ns / 2) < 100);
});

await viewing("fields and data can be read, searched and copied", [FAULTS], async (page) => {
  const found = async (query) => {
    await page.fill("#search", "");
    await page.waitForSelector("#commands-count:text-is('9')");
    await page.fill("#search", query);
    await page.waitForSelector("#commands-count:has-text(' of ')");
    return rows(page, "commands");
  };
  const read = ofType("command", FAULTS, "--data").find(({ lba }) => lba === 2049);
  const bytes = read.data_in.slice(2000, 2016).replace(/(..)(?=.)/g, "$1 ");
  assert.match((await found(bytes)).join("\n"), /^READ\(10\) LBA 2049.*$/);
  assert.match((await found("maximum burst SIZE")).join("\n"), /^MODE SENSE.*$/);
  await page.click("#commands .item");
  assert.match(await page.innerText("#details"), /Maximum burst size\s+2 /i);
  await page.evaluate(() => (navigator.clipboard.writeText = async (text) => void (window.copied = text)));
  await page.click("#commands-copy");
  assert.match(await page.evaluate(() => window.copied), /^3\t0\.\d{6}\t7 > 3:0\tMODE SENSE.*\n$/);
});

const swapped = made("swapped.vcd", SASI.replace(" DB5 ", " x ").replace(" DB6 ", " DB5 ").replace(" x ", " DB6 "));
await viewing("the wiring can be corrected, and saved with a pcap and the page", [swapped], async (page) => {
  const wrong = await page.innerText("#commands");
  await page.click("#wiring-tab");
  await page.waitForSelector("#wiring-rows >> text=name");
  await page.selectOption("[aria-label='Line on DB6']", "DB5");
  await page.click("text=Decode with these");
  await settled(page);
  const right = await page.innerText("#commands");
  assert.notEqual(right, wrong);
  const commands = ofType("command", sample("sasi.vcd"), "--data");
  assert.deepEqual(ofType("command", swapped, "--data", "--map", (await save(page, "map")).path), commands);
  assert.deepEqual(ofType("command", (await save(page, "pcap")).path, "--data"), commands);
  const part = await save(page, "PulseView");
  assert.deepEqual(ofType("command", part.path).map(({ cdb }) => cdb), commands.map(({ cdb }) => cdb));
  const map = made("a 'b'.map", "db5 = @5\ndb6 = @6\n");
  for (const address of [pathToFileURL((await save(page, "This page")).path).href, writePage(swapped, "--map", map)]) {
    await page.goto(address);
    await settled(page);
    assert.equal(await page.innerText("#commands"), right);
  }
});

const unnamed = made("unnamed.vcd", SASI.replace(/ DB(\d) /g, " probe_$1x ").replace(/#\d{5,}[^]*/, ""));
await viewing("doubt about the wiring shows", [unnamed], async (page) => {
  assert.ok(await page.isVisible("#wiring-badge"));
  await page.click("#wiring-tab");
  await page.waitForSelector("#wiring-rows >> text=in doubt");
});

const markup = "<img src=x onerror=\"document.title='run'\">";
const hostile = made(`${markup}&amp;.vcd`, SASI.replace("$upscope", "$var wire 1 ~ </script><u>x $end\n$upscope"));
await viewing("text from a trace stays text", [hostile], async (page) => {
  assert.equal(await page.textContent("#file-name"), `${markup}&amp;.vcd`);
  await page.click("#wiring-tab");
  assert.match(await page.innerText("#wiring"), /<\/script><u>x/);
  await page.click("#statistics-tab");
  assert.equal(await page.frameLocator("#statistics").locator("h1").textContent(), `${markup}&amp;.vcd`);
  assert.equal(await page.locator("img, u").count(), 0);
});

await viewing("without a file it offers samples, and a decode can be cancelled", [], async (page) => {
  await page.evaluate(() => {
    document.querySelector("#samples button").click();
    document.getElementById("cancel").click();
  });
  assert.deepEqual([await page.isVisible("#start"), await page.isVisible("#busy")], [true, false]);
  await page.click("text=A healthy disk");
  await settled(page);
  assert.equal(await page.textContent("#file-name"), "async.sr");
  assert.ok(await page.isVisible("#verdict .good"));
});

await viewing("a bad file gets its reason, and what can be read of a cut one is shown", [], async (page) => {
  await pick(page, made("empty.sr", ""));
  assert.match(await page.innerText("#notice"), /empty\.sr: is empty/);
  await page.evaluate(async (bytes) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], "cut.vcd.gz"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  }, [...gzipSync(SASI).subarray(0, 6000)]);
  await page.waitForSelector("#notice.warning:has-text('cut.vcd.gz')");
  assert.ok((await rows(page, "commands")).length > 0);
});

await viewing("traces give the same JSON as natively", [], async (page) => {
  output("decode", sample("sync-wide.sr"), "-w", join(scratch, "wide.pcap"));
  const others = [join(scratch, "wide.pcap"), made("noise.bin", "\x01\x02\x03".repeat(99))];
  for (const trace of [...["packetized.sr", "ultra320.sr", "wide32.sr", "ultra160.vcd"].map(sample), ...others]) {
    assert.equal(await difference(page, trace), "", trace);
  }
});

const many = made("many.scenario", "mode = fast-10\nsamplerate = 50 MHz\n[commands]\ntest-unit-ready repeat=3000\n");
output("emulate", many, "-w", join(scratch, "many.sr"));
await viewing("of a long list only the rows in sight are in the page", [join(scratch, "many.sr")], async (page) => {
  await page.focus("#commands");
  await press(page, "End");
  assert.equal(await page.textContent("#commands [aria-selected=true] .number"), "3000");
  assert.ok((await rows(page, "commands")).length < 100);
});

await viewing("it fits a narrow, dark window", [FAULTS], async (page) => {
  await page.click("#findings .item");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 380);
  const box = await page.locator("#canvas").boundingBox();
  assert.ok(box.height > 200 && box.y + box.height <= 760);
  const [red] = await page.evaluate(() => [...document.getElementById("canvas").getContext("2d")
    .getImageData(1, 1, 1, 1).data]);
  assert.ok(red < 64);
}, { viewport: { width: 380, height: 760 }, colorScheme: "dark" });

await browser.close();
