/** A decoded trace, indexed by time. */
import { TONES, TRACKS } from "./model";
import type { Channel, Decoded, Strings, Tone, TrackColumns, TrackName } from "./model";
import { PeakIndex, TimeIndex } from "./pyramid";

const decoder = new TextDecoder();

function bytesAt({ bytes, ends }: Strings, index: number): Uint8Array {
  return bytes.subarray(index > 0 ? ends[index - 1] : 0, ends[index]);
}

export interface Field {
  depth: number;
  label: string;
  /** Undefined for the heading of a group. */
  value: string | undefined;
}

/** One thing that can be chosen. */
export interface Item {
  track: Track;
  index: number;
}

/** Its items are numbered in the order of their beginnings. */
export class Track {
  readonly length: number;
  readonly starts: TimeIndex;
  readonly tones: PeakIndex;
  /** Where each is in the columns. */
  readonly given: Uint32Array;

  constructor(
    readonly name: TrackName,
    private readonly columns: TrackColumns,
  ) {
    const { start, tone } = columns;
    this.length = start.length;
    this.given = new Uint32Array(this.length).map((_, index) => index);
    const sorted = start.every((time, index) => index === 0 || start[index - 1] <= time);
    if (!sorted) {
      this.given.sort((a, b) => start[a] - start[b] || a - b);
    }
    this.starts = new TimeIndex(sorted ? start : start.map((_, index) => start[this.given[index]]));
    this.tones = new PeakIndex(sorted ? tone : tone.map((_, index) => tone[this.given[index]]));
  }

  start(index: number): number {
    return this.starts.times[index];
  }

  end(index: number): number {
    return this.columns.end[this.given[index]];
  }

  tone(index: number): Tone {
    return TONES[this.columns.tone[this.given[index]]];
  }

  /** The number of the command that it is or belongs to, or 0. */
  command(index: number): number {
    return this.columns.command[this.given[index]];
  }

  /** The first is its description; engine/page.h lists the others. */
  cells(index: number): string[] {
    return decoder.decode(bytesAt(this.columns.cells, this.given[index])).split("\t");
  }

  fieldText(index: number): string {
    return decoder.decode(bytesAt(this.columns.fields, this.given[index]));
  }

  fields(index: number): Field[] {
    return this.fieldText(index).split("\n").filter(Boolean).map((line) => {
      const cells = line.trimStart().split("\t");
      return { depth: line.search(/[^ ]/), label: cells[0], value: cells.at(1) };
    });
  }

  /** The items that begin in this stretch of time. */
  *between(from: number, to: number): Generator<Item> {
    for (let index = this.starts.before(from); this.start(index) <= to; index++) {
      yield { track: this, index };
    }
  }
}

export interface Signal extends Channel {
  index: TimeIndex;
}

export class Trace {
  readonly tracks: Record<TrackName, Track>;
  /** In the order of the waveform's rows. */
  readonly signals: Signal[];
  readonly transferTimes: TimeIndex;
  private readonly commandsByNumber = new Map<number, number>();

  constructor(readonly decoded: Decoded) {
    /* How a command would end was not known when it had the bus. */
    const { commands, tenures } = decoded.tracks;
    const tones = new Map<number, number>();
    commands.command.forEach((number, index) => tones.set(number, commands.tone[index]));
    tenures.command.forEach((number, index) => (tenures.tone[index] = tones.get(number) ?? tenures.tone[index]));
    this.tracks = Object.fromEntries(
      TRACKS.map((name) => [name, new Track(name, decoded.tracks[name])]),
    ) as Trace["tracks"];
    this.signals = decoded.channels
      .map((channel) => ({ ...channel, index: new TimeIndex(channel.edges ?? new Float64Array()) }))
      .sort((a, b) => a.rank - b.rank || a.number - b.number);
    this.transferTimes = new TimeIndex(decoded.transfers.time);
    for (let index = 0; index < this.tracks.commands.length; index++) {
      this.commandsByNumber.set(this.tracks.commands.command(index), index);
    }
  }

  /** The command that the item belongs to, or during which it began. */
  commandOf({ track, index }: Item): Item | null {
    const { commands, tenures } = this.tracks;
    const tenure = tenures.starts.before(track.start(index) + 1) - 1;
    const during = tenure >= 0 && track.start(index) <= tenures.end(tenure);
    const number = track.command(index) || (during ? tenures.command(tenure) : 0);
    const found = this.commandsByNumber.get(number);
    return found === undefined ? null : { track: commands, index: found };
  }

  /** `bytes` may be fewer than `length`. */
  dataOf(command: number): { label: string; bytes: Uint8Array; length: number }[] {
    const first = 2 * this.tracks.commands.given[command];
    return ["Data out", "Data in"]
      .map((label, direction) => ({
        label,
        bytes: bytesAt(this.decoded.data, first + direction),
        length: this.decoded.dataLengths[first + direction],
      }))
      .filter(({ length }) => length > 0);
  }

  /** The signals that the decoder names as concerned. */
  signalsOf({ track, index }: Item): Signal[] {
    const names = (track.cells(index).at(1) ?? "").split(" ");
    const hasData = names.includes("DB");
    return this.signals.filter(({ line }) => names.includes(line || "-") || (hasData && line.startsWith("DB")));
  }
}
