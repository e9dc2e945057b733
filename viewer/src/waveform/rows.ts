/** Draws the rows. Each step of a loop moves on by a pixel or more, whatever lies in that pixel. */
import { hex } from "../format";
import { TONES } from "../model";
import type { Signal, Track } from "../trace";
import { MONO } from "./pen";
import type { Pen } from "./pen";
import type { Row, Scene } from "./scene";
import type { Viewport } from "./viewport";

const LEAST_BOX = 4;
const LEAST_LABELLED = 28;
const FINDING_SIZE = 6;

/** Joins neighbouring columns of one colour, since each call on the canvas costs more than its pixels. */
class Strip {
  private colour = "";
  private left = 0;
  private right = 0;

  constructor(
    private readonly draw: (colour: string, left: number, right: number) => void,
  ) {}

  add(colour: string, left: number, right: number): void {
    if (colour !== this.colour || left > this.right) {
      this.finish();
      this.colour = colour;
      this.left = left;
    }
    this.right = Math.max(left + 1, Math.floor(right));
  }

  finish(): void {
    if (this.colour) {
      this.draw(this.colour, this.left, this.right);
    }
    this.colour = "";
  }
}

export function drawSignal(pen: Pen, scene: Scene, row: Row, signal: Signal): void {
  const { view } = scene;
  const { keptFrom, keptUntil } = scene.trace.decoded;
  const { index } = signal;
  const [top, bottom] = [row.top + 2, row.top + row.height - 3];
  const marked = scene.marked.includes(signal);
  const colour = marked ? "accent" : signal.line ? "signal" : "soft";
  const assertedIsHigh = signal.activeHigh || !signal.line;
  const until = Math.min(view.to, view.end, keptUntil);
  let edge = index.before(Math.max(view.from, 0));
  let x = Math.floor(view.x(Math.max(view.from, keptFrom)));

  const level = (right: number): void => {
    const high = signal.startsHigh === (edge % 2 === 0);
    const asserted = high === assertedIsHigh;
    if (asserted && right > x) {
      pen.use(colour, 0.16).box(x, top, right, bottom);
    }
    const y = (scene.electrical ? high : asserted) ? top : bottom;
    pen.use(colour).box(x, y, right + 1, y + 1);
  };

  while (index.times[edge] < until) {
    const first = Math.floor(view.x(index.times[edge]));
    level(first);
    x = first;
    do {
      const next = view.time(++x);
      edge = index.times[edge + 1] < next ? index.before(next) : edge + 1;
    } while (index.times[edge] < Math.min(until, view.time(x + 1)));
    pen.use(colour, x - first > 2 ? 0.6 : 1).box(first, top, x, bottom + 1);
  }
  if (view.x(until) > x) {
    level(view.x(until));
  }
}

/** Items as boxes with their text; those too small to tell apart as a strip of the gravest tone. */
export function drawSpans(pen: Pen, view: Viewport, row: Row, track: Track, label: (index: number) => string): void {
  const [top, bottom] = [row.top + 1, row.top + row.height - 1];
  let index = Math.max(0, track.starts.before(view.from) - 1);
  let painted = -Infinity;
  const strip = new Strip((tone, left, right) => {
    pen.use(tone).box(left, top, right, bottom);
  });
  while (track.start(index) < view.to) {
    const left = Math.floor(view.x(track.start(index)));
    const right = view.x(track.end(index));
    if (right - left < LEAST_BOX) {
      const next = Math.max(index + 1, track.starts.before(view.time(left + 1)));
      /* The last one in the pixel may be a long one, which is drawn next. */
      const long = next > index + 1 && view.x(track.end(next - 1)) - left >= LEAST_BOX;
      const end = long ? next - 1 : next;
      strip.add(TONES[track.tones.peak(index, end)], left, view.x(track.end(end - 1)));
      painted = left + 1;
      index = end;
      continue;
    }
    const from = Math.max(left, view.left);
    const to = Math.min(right, view.left + view.width);
    pen.use(track.tone(index), 0.26).box(Math.max(left, painted), top, right, bottom);
    pen.use(track.tone(index)).box(Math.max(left, painted), top, left + 2, bottom);
    if (to - from >= LEAST_LABELLED) {
      pen.use("ink").text(pen.fitted(label(index), to - from - 10), from + 5, row.top + row.height / 2);
    }
    index++;
  }
  strip.finish();
}

export function drawFindings(pen: Pen, view: Viewport, row: Row, track: Track): void {
  const middle = row.top + row.height / 2;
  for (let index = track.starts.before(view.from); track.start(index) < view.to; ) {
    const x = Math.floor(view.x(track.start(index)));
    const next = Math.max(index + 1, track.starts.before(view.time(x + FINDING_SIZE)));
    pen.use(TONES[track.tones.peak(index, next)]).diamond(x, middle, FINDING_SIZE);
    const room = view.x(next < track.length ? Math.min(track.start(next), view.to) : view.to) - x - 18;
    if (room >= LEAST_LABELLED) {
      const text = next > index + 1 ? `${next - index} findings` : track.cells(index)[0];
      pen.use("ink").text(pen.fitted(text, room), x + 10, middle);
    }
    index = next;
  }
}

/** In the order in which the bytes are sent. */
export function transferText(value: number, width: number): string {
  return Array.from({ length: width }, (_, byte) => hex((value >>> (8 * byte)) & 255)).join(" ");
}

/** A transfer's box begins at the strobe that carried it. */
export function drawBytes(pen: Pen, scene: Scene, row: Row): void {
  const { view } = scene;
  const { transferTimes: index, decoded: { transfers } } = scene.trace;
  const [top, bottom] = [row.top + 2, row.top + row.height - 2];
  const strip = new Strip((colour, left, right) => {
    pen.use(colour, 0.35).box(left, top, right, bottom);
  });
  let at = Math.max(0, index.before(view.from) - 1);
  while (index.times[at] < view.to) {
    const left = Math.floor(view.x(index.times[at]));
    const gap = view.x(index.times.at(at + 1) ?? view.end) - left;
    if (gap < LEAST_BOX) {
      strip.add("soft", left, left + gap);
      at = Math.max(at + 1, index.before(view.time(left + 1)));
      continue;
    }
    const text = transferText(transfers.value[at], transfers.width[at]);
    const needs = pen.width(text, MONO) + 3;
    pen.use("soft", 0.16).box(left, top, left + Math.min(gap - 1, needs + 5), bottom);
    pen.use("soft").box(left, top, left + 1, bottom);
    if (gap > needs) {
      pen.use("ink").text(text, left + Math.min(4, (gap - needs) / 2 + 2), (top + bottom) / 2, "left", MONO);
    }
    at++;
  }
  strip.finish();
}
