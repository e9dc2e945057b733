/** The multi-resolution indexes against a plain search. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

const entry = fileURLToPath(new URL("../src/pyramid.ts", import.meta.url));
const [{ text }] = buildSync({ entryPoints: [entry], format: "esm", write: false }).outputFiles;
const { PeakIndex, TimeIndex } = await import(`data:text/javascript,${encodeURIComponent(text)}`);

let seed = 1;
const random = (below) => (seed = (seed * 48271) % 2147483647) % below;
const LENGTHS = [0, 1, 63, 64, 65, 4095, 4096, 4097, 20000];

test("the time index counts the earlier times, also among equal ones", () => {
  for (const length of LENGTHS) {
    let time = 0;
    const times = Float64Array.from({ length }, () => (time += random(3)));
    const index = new TimeIndex(times);
    for (const at of [-1, 0, time, time + 1, ...Array.from({ length: 200 }, () => random(2 * time + 2) / 2)]) {
      assert.equal(index.before(at), times.filter((each) => each < at).length);
    }
  }
});

test("the peak index never loses a lone error among many good items", () => {
  for (const length of LENGTHS) {
    const values = Uint8Array.from({ length }, () => (random(500) === 0 ? random(200) : 1));
    const index = new PeakIndex(values);
    for (let round = 0; round < 200; round++) {
      const [from, to] = round ? [random(length + 1), random(length + 1)].sort((a, b) => a - b) : [0, length];
      assert.equal(index.peak(from, to), Math.max(0, ...values.subarray(from, to)));
    }
  }
});
