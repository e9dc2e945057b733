/** What the waveform shows, and where each row is. Lengths are CSS pixels. */
import { clamp } from "../dom";
import type { Item, Signal, Trace, Track } from "../trace";
import { Viewport } from "./viewport";

export const OVERVIEW_HEIGHT = 12;
export const AXIS_BOTTOM = OVERVIEW_HEIGHT + 24;
const TRACK_HEIGHT = 20;
const LEAST_SIGNAL_HEIGHT = 14;
const MOST_SIGNAL_HEIGHT = 28;
/** How near the pointer must be to take an edge, a cursor or a finding. */
export const REACH = 6;

export interface Row {
  label: string;
  top: number;
  height: number;
  /** A row with neither is that of the bytes. */
  track?: Track;
  signal?: Signal;
}

export class Scene {
  readonly view = new Viewport();
  width = 0;
  height = 0;
  /** The rows of tracks stay in place; those of signals scroll by this much. */
  scroll = 0;
  chosen: Item | null = null;
  marked: Signal[] = [];
  cursors: (number | null)[] = [null, null];
  pointer: { x: number; y: number } | null = null;
  /** Otherwise asserted is up. */
  electrical = false;
  readonly trackRows: Row[];

  constructor(readonly trace: Trace) {
    this.view.end = Math.max(1e3, trace.decoded.end);
    const { findings, tenures, phases, messages } = trace.tracks;
    const rows: [string, Track?][] = [
      ["Findings", findings], ["Command", tenures], ["Phase", phases], ["Message", messages], ["Bytes"],
    ];
    this.trackRows = rows
      .filter(([, track]) => (track ?? trace.transferTimes.times).length > 0)
      .map(([label, track], place) => ({
        label, top: AXIS_BOTTOM + 2 + place * TRACK_HEIGHT, height: TRACK_HEIGHT, ...(track && { track }),
      }));
  }

  get signalsTop(): number {
    return AXIS_BOTTOM + 6 + this.trackRows.length * TRACK_HEIGHT;
  }

  get signalHeight(): number {
    const even = (this.height - this.signalsTop - 2) / Math.max(1, this.trace.signals.length);
    return clamp(Math.floor(even), LEAST_SIGNAL_HEIGHT, MOST_SIGNAL_HEIGHT);
  }

  /** With nothing scrolled away. */
  get fullHeight(): number {
    return this.signalsTop + this.trace.signals.length * this.signalHeight + 2;
  }

  get signalRows(): Row[] {
    const height = this.signalHeight;
    return this.trace.signals.map((signal, place) => ({
      label: signal.line || signal.name,
      top: this.signalsTop + place * height - this.scroll,
      height,
      signal,
    }));
  }

  rowAt(y: number): Row | undefined {
    const rows = y < this.signalsTop ? this.trackRows : this.signalRows;
    return rows.find(({ top, height }) => y >= top && y < top + height);
  }

  itemAt(x: number, y: number): Item | null {
    const track = this.rowAt(y)?.track;
    if (!track || x < this.view.left) {
      return null;
    }
    const time = this.view.time(x);
    const next = track.starts.before(time);
    const distance = (index: number): number =>
      Math.max(0, track.start(index) - time, time - track.end(index));
    const index = [next - 1, next]
      .filter((each) => distance(each) <= REACH * this.view.perPixel)
      .sort((a, b) => distance(a) - distance(b))
      .at(0);
    return index === undefined ? null : { track, index };
  }

  /** The time at x, or that of an edge within reach: of the row at y if it is a signal's. */
  snap(x: number, y: number): number {
    const time = this.view.time(x);
    const signal = this.rowAt(y)?.signal;
    const edges = (signal ? [signal] : this.trace.signals).flatMap(({ index }) => [...index.around(time, 1)]);
    const nearest = edges.sort((a, b) => Math.abs(a - time) - Math.abs(b - time)).at(0) ?? Infinity;
    const snaps = Math.abs(nearest - time) <= REACH * this.view.perPixel;
    return snaps ? nearest : this.view.rounded(time);
  }

  /** The pulse under the pointer, if it is wide enough to point at. */
  pulse(): { row: Row; from: number; to: number; next: number | undefined } | null {
    const row = this.pointer && this.pointer.x >= this.view.left && this.rowAt(this.pointer.y);
    if (!this.pointer || !row || !row.signal) {
      return null;
    }
    const { index } = row.signal;
    const after = index.before(this.view.time(this.pointer.x));
    const [from, to] = [index.times[after - 1], index.times[after]];
    return to - from >= 2 * this.view.perPixel ? { row, from, to, next: index.times.at(after + 1) } : null;
  }
}
