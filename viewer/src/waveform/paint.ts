/** Paints one frame: the rows, and around them the overview, axis, labels and cursors. */
import { duration, moment } from "../format";
import { BOLD } from "./pen";
import type { Pen } from "./pen";
import { drawBytes, drawFindings, drawSignal, drawSpans } from "./rows";
import { AXIS_BOTTOM, OVERVIEW_HEIGHT } from "./scene";
import type { Row, Scene } from "./scene";
import { Viewport } from "./viewport";

const AXIS_MIDDLE = (OVERVIEW_HEIGHT + AXIS_BOTTOM) / 2;

/** Round times, far enough apart for their labels. */
function ticks(pen: Pen, view: Viewport): { x: number; label: string }[] {
  const largest = Math.min(view.to, view.end);
  const least = (pen.width(moment(largest, view.span / 20)) + 36) * view.perPixel;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((each) => each * power >= least) ?? 10);
  const found = [];
  for (let n = Math.ceil(Math.max(0, view.from) / step); n * step <= largest; n++) {
    found.push({ x: view.x(n * step), label: moment(n * step, step, largest) });
  }
  return found;
}

/** The paper of the rows between two heights: the grid, and the time of what is chosen. */
function drawGround(pen: Pen, scene: Scene, grid: { x: number }[], top: number, bottom: number): void {
  const { view, chosen } = scene;
  pen.use("card").box(0, top, scene.width, bottom);
  pen.use("page").box(0, top, view.x(0), bottom);
  pen.box(view.x(view.end), top, scene.width + 8, bottom);
  for (const { x } of grid) {
    pen.use("line", 0.6).box(x, top, x + 1, bottom);
  }
  if (chosen) {
    const [left, right] = [view.x(chosen.track.start(chosen.index)), view.x(chosen.track.end(chosen.index))];
    const isFinding = chosen.track.name === "findings";
    pen.use("accent", 0.05).box(left, top, right, bottom);
    pen.use(isFinding ? chosen.track.tone(chosen.index) : "accent", isFinding ? 0.9 : 0.5);
    pen.box(left, top, left + 1, bottom);
    pen.box(right, top, right + 1, bottom);
  }
}

function drawLabel(pen: Pen, scene: Scene, { label, top, height, signal }: Row): void {
  const marked = signal !== undefined && scene.marked.includes(signal);
  const right = scene.view.left;
  pen.use("card").box(0, top, right, top + height);
  if (marked) {
    pen.use("accent", 0.16).box(0, top, right, top + height);
    pen.use("accent").box(0, top, 3, top + height);
  }
  const text = pen.fitted(signal?.doubtful ? `${label} ?` : label, right - 8);
  pen.use(marked ? "accent" : signal?.doubtful ? "warning_ink" : signal?.line ? "ink" : "soft");
  pen.text(text, right - 7, top + height / 2, "right", marked ? BOLD : undefined);
}

function drawSignals(pen: Pen, scene: Scene): void {
  for (const row of scene.signalRows) {
    const { signal, top, height } = row;
    if (!signal || top + height < scene.signalsTop || top > scene.height) {
      continue;
    }
    if (scene.marked.includes(signal)) {
      pen.use("accent", 0.07).box(0, top, scene.width, top + height);
    }
    if (signal.edges) {
      drawSignal(pen, scene, row, signal);
    } else {
      pen.use("soft").text("too many edges to keep", scene.view.left + 8, top + height / 2);
    }
    drawLabel(pen, scene, row);
  }
}

function drawTracks(pen: Pen, scene: Scene): void {
  const { trace, view } = scene;
  for (const row of scene.trackRows) {
    const { track } = row;
    if (!track) {
      drawBytes(pen, scene, row);
    } else if (track.name === "findings") {
      drawFindings(pen, view, row, track);
    } else {
      drawSpans(pen, view, row, track, (index) => {
        const item = track.name === "tenures" ? trace.commandOf({ track, index }) : { track, index };
        return item?.track.cells(item.index)[0] ?? "";
      });
    }
    drawLabel(pen, scene, row);
  }
}

/** The whole capture, and in it the part that is in sight. */
function drawOverview(pen: Pen, { trace, view }: Scene): void {
  const whole = Object.assign(new Viewport(), view, { from: 0, span: view.end });
  const row = { label: "", top: 2, height: OVERVIEW_HEIGHT - 2 };
  pen.use("page").box(view.left, 0, view.left + view.width, OVERVIEW_HEIGHT + 1);
  drawSpans(pen, whole, row, trace.tracks.tenures, () => "");
  drawSpans(pen, whole, row, trace.tracks.findings, () => "");
  const left = Math.max(view.left, whole.x(view.from) - 2);
  const right = Math.min(view.left + view.width, whole.x(view.to) + 2);
  pen.use("accent", 0.2).box(left, 0, right, OVERVIEW_HEIGHT + 1);
  pen.use("accent").box(left, 0, right, 2);
  pen.box(left, 0, left + 1, OVERVIEW_HEIGHT + 1);
  pen.box(right - 1, 0, right, OVERVIEW_HEIGHT + 1);
}

function drawFlag(pen: Pen, text: string, x: number, y: number, colour: string): void {
  const half = pen.width(text, BOLD) / 2 + 5;
  pen.use(colour).box(x - half, y - 8, x + half + 1, y + 9);
  pen.use("card").text(text, x + 0.5, y, "center", BOLD);
}

function drawMarks(pen: Pen, scene: Scene): void {
  const { view, cursors: [a, b] } = scene;
  if (a !== null && b !== null && Math.max(a, b) > view.from && Math.min(a, b) < view.to) {
    const left = view.x(Math.max(view.from, Math.min(a, b)));
    const right = view.x(Math.min(view.to, Math.max(a, b)));
    const text = duration(Math.abs(b - a));
    pen.use("cursor", 0.08).box(left, AXIS_BOTTOM, right, scene.height);
    pen.use("cursor").box(left, AXIS_MIDDLE - 8, right, AXIS_MIDDLE + 9);
    if (right - left > pen.width(text, BOLD) + 30) {
      drawFlag(pen, text, (left + right) / 2, AXIS_MIDDLE, "cursor");
    }
  }
  scene.cursors.forEach((time, which) => {
    if (time !== null && time >= view.from && time <= view.to) {
      pen.use("cursor", 0.7).box(view.x(time), AXIS_BOTTOM, view.x(time) + 1, scene.height);
      drawFlag(pen, "AB"[which], Math.floor(view.x(time)), AXIS_MIDDLE, "cursor");
    }
  });
  const pulse = scene.pulse();
  if (pulse) {
    const y = pulse.row.top + pulse.row.height / 2;
    pen.use("ink").box(Math.max(view.left, view.x(pulse.from) + 2), y - 1, view.x(pulse.to) - 1, y);
  }
}

export function paint(pen: Pen, scene: Scene): void {
  const grid = ticks(pen, scene.view);
  drawGround(pen, scene, grid, scene.signalsTop, scene.height);
  pen.use("card").box(0, scene.signalsTop, scene.view.left, scene.height);
  drawSignals(pen, scene);
  drawGround(pen, scene, grid, AXIS_BOTTOM, scene.signalsTop);
  pen.use("card").box(0, 0, scene.width, AXIS_BOTTOM);
  pen.box(0, 0, scene.view.left, scene.signalsTop);
  drawTracks(pen, scene);
  const flags = scene.cursors.flatMap((time) => (time === null ? [] : [scene.view.x(time)]));
  for (const { x, label } of grid) {
    pen.use("soft").box(x, AXIS_BOTTOM - 8, x + 1, AXIS_BOTTOM);
    /* A part of a number would be misread. */
    const right = x + 4 + pen.width(label);
    if (right < scene.width && !flags.some((flag) => flag > x - 10 && flag < right + 10)) {
      pen.text(label, x + 4, AXIS_MIDDLE);
    }
  }
  pen.use("line").box(0, AXIS_BOTTOM, scene.width, AXIS_BOTTOM + 1);
  pen.box(0, scene.signalsTop - 2, scene.width, scene.signalsTop - 1);
  pen.box(scene.view.left - 1, 0, scene.view.left, scene.height);
  drawOverview(pen, scene);
  drawMarks(pen, scene);
}
