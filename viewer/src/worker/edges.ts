/** Keeps the times of each channel's edges, as many as there is room for. */
import { Column } from "./columns";

/** Eight bytes each. */
const MOST_EDGES = 40e6;
/** A clock beside the bus must not use up the room, nor slow the reading. */
const MOST_EDGES_BESIDE_THE_BUS = 1e6;
const WORDS_IN_A_CHANGE = 4;

export class Edges {
  /** The time of the first change that was not kept. */
  until = Infinity;
  private readonly times: (Column<Float64Array> | null)[] = Array.from(
    { length: 64 },
    () => new Column<Float64Array>(Float64Array),
  );
  /** Of channels 0 to 31, and 32 to 63. */
  private readonly levels = new Int32Array(2);
  private readonly firstLevels = new Int32Array(2);
  private started = false;
  private count = 0;

  constructor(readonly from: number) {}

  /** `words` holds scs_change structures. */
  add(words: Uint32Array): void {
    for (let at = 0; at < words.length && this.until === Infinity; at += WORDS_IN_A_CHANGE) {
      const time = words[at] + words[at + 1] * 2 ** 32;
      if (!this.started || time < this.from) {
        this.levels.set(words.subarray(at + 2, at + 4));
        this.firstLevels.set(this.levels);
        this.started = true;
      } else if (this.count >= MOST_EDGES) {
        this.until = time;
      } else {
        this.addHalf(0, words[at + 2], time);
        this.addHalf(1, words[at + 3], time);
      }
    }
  }

  /** Of a channel that carries no line: whether to go on reading it. Drops it if not. */
  keepsSpare(channel: number): boolean {
    const length = this.times[channel]?.length ?? 0;
    if (length > MOST_EDGES_BESIDE_THE_BUS) {
      this.count -= length;
      this.times[channel] = null;
    }
    return this.times[channel] !== null && this.until === Infinity;
  }

  of(channel: number): { startsHigh: boolean; edges: Float64Array | null } {
    return {
      startsHigh: ((this.firstLevels[channel >> 5] >> (channel & 31)) & 1) === 1,
      edges: this.times[channel]?.values() ?? null,
    };
  }

  private addHalf(half: number, levels: number, time: number): void {
    for (let changed = levels ^ this.levels[half]; changed !== 0; changed &= changed - 1) {
      const times = this.times[32 * half + 31 - Math.clz32(changed & -changed)];
      if (times) {
        times.push(time);
        this.count++;
      }
    }
    this.levels[half] = levels;
  }
}
