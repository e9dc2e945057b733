/**
 * The multi-resolution indexes. Each level sums up FAN entries of the one below, so that the cost
 * of drawing follows the number of pixels, not the number of edges or items behind them.
 */

const FAN = 64;

/** Of times in rising order. Each level holds every FAN-th time of the one below. */
export class TimeIndex {
  private readonly levels: Float64Array[];

  constructor(readonly times: Float64Array) {
    this.levels = [times];
    while (this.levels[0].length > FAN) {
      const finer = this.levels[0];
      const coarser = new Float64Array(Math.ceil(finer.length / FAN));
      this.levels.unshift(coarser.map((_, index) => finer[index * FAN]));
    }
  }

  /** How many are earlier than `time`: the index of the first that is not. */
  before(time: number): number {
    let low = 0;
    for (const level of this.levels) {
      low = Math.max(0, low - 1) * FAN;
      for (let high = Math.min(level.length, low + FAN); low < high; ) {
        const middle = (low + high) >>> 1;
        if (level[middle] < time) {
          low = middle + 1;
        } else {
          high = middle;
        }
      }
    }
    return low;
  }

  /** Up to `each` times on either side of `time`. */
  around(time: number, each: number): Float64Array {
    const index = this.before(time);
    return this.times.subarray(Math.max(0, index - each), index + each);
  }
}

/** Each level holds the greatest of every FAN values of the one below. */
export class PeakIndex {
  private readonly levels: Uint8Array[];

  constructor(values: Uint8Array) {
    this.levels = [values];
    for (let finer = values; finer.length > FAN; ) {
      const coarser = new Uint8Array(Math.ceil(finer.length / FAN));
      for (let i = 0; i < finer.length; i++) {
        coarser[Math.floor(i / FAN)] = Math.max(coarser[Math.floor(i / FAN)], finer[i]);
      }
      this.levels.push((finer = coarser));
    }
  }

  /** The greatest from `from` up to, but without, `to`. */
  peak(from: number, to: number): number {
    let peak = 0;
    for (const level of this.levels) {
      const isTop = level.length <= FAN;
      while (from < to && (isTop || from % FAN !== 0)) {
        peak = Math.max(peak, level[from++]);
      }
      while (from < to && to % FAN !== 0) {
        peak = Math.max(peak, level[--to]);
      }
      if (from >= to) {
        break;
      }
      from /= FAN;
      to /= FAN;
    }
    return peak;
  }
}
