/** The other side of engine/page.h: stores what the decoder gives, in columns. */
import { TONES, TRACKS } from "../model";
import type { Channel, Decoded, Tone, TrackColumns } from "../model";
import { Column, StringColumn } from "./columns";
import { Edges } from "./edges";

const MOST_ITEM_BYTES = 600e6;
const BYTES_IN_AN_ITEM = 29;
const MOST_TRANSFERS = 10e6;
/** Past this, only the start of each command's data is kept. */
const MOST_DATA_BYTES = 128e6;
const START_OF_DATA = 64;

class TrackBuilder {
  readonly start = new Column<Float64Array>(Float64Array);
  readonly end = new Column<Float64Array>(Float64Array);
  readonly tone = new Column<Uint8Array>(Uint8Array);
  readonly command = new Column<Uint32Array>(Uint32Array);
  readonly cells = new StringColumn();
  readonly fields = new StringColumn();

  values(): TrackColumns {
    return {
      start: this.start.values(),
      end: this.end.values(),
      tone: this.tone.values(),
      command: this.command.values(),
      cells: this.cells.values(),
      fields: this.fields.values(),
    };
  }
}

/** Its methods in snake case are the functions that page.h declares. */
export class Collector {
  private readonly tracks = TRACKS.map(() => new TrackBuilder());
  private readonly tonesByAddress = new Map<number, number>();
  private readonly edges: Edges;
  private readonly channels: Channel[] = [];
  private readonly lineNames: string[] = [];
  private readonly transferTimes = new Column<Float64Array>(Float64Array);
  private readonly transferValues = new Column<Uint32Array>(Uint32Array);
  private readonly transferWidths = new Column<Uint8Array>(Uint8Array);
  private readonly data = new StringColumn();
  private readonly dataLengths = new Column<Float64Array>(Float64Array);
  private itemBytes = 0;
  private summary: Pick<Decoded, "format" | "sampleRate" | "end" | "verdictHtml"> | null = null;

  constructor(
    private readonly heap: () => Uint8Array,
    private readonly onProgress: (done: number) => void,
    keepFrom: number,
  ) {
    this.edges = new Edges(keepFrom);
  }

  page_progress(done: number): boolean {
    this.onProgress(done);
    return this.itemBytes < MOST_ITEM_BYTES;
  }

  page_changes(address: number, count: number): void {
    this.edges.add(new Uint32Array(this.heap().buffer, address, 4 * count));
  }

  page_keeps_spare(channel: number): boolean {
    return this.edges.keepsSpare(channel);
  }

  page_transfer(time: number, value: number, width: number): boolean {
    if (this.transferTimes.length >= MOST_TRANSFERS) {
      this.edges.until = Math.min(this.edges.until, time);
    }
    if (time >= this.edges.from && time < this.edges.until) {
      this.transferTimes.push(time);
      this.transferValues.push(value);
      this.transferWidths.push(width);
    }
    return time < this.edges.until;
  }

  page_item(
    track: number, start: number, end: number, tone: number, command: number,
    cells: number, cellsLength: number, fields: number, fieldsLength: number,
  ): void {
    const to = this.tracks[track];
    to.start.push(start);
    to.end.push(end);
    to.tone.push(this.toneAt(tone));
    to.command.push(command);
    to.cells.push(this.heap(), cells, cellsLength);
    to.fields.push(this.heap(), fields, fieldsLength);
    this.itemBytes += BYTES_IN_AN_ITEM + cellsLength + fieldsLength;
  }

  page_data(address: number, kept: number, length: number): void {
    const fits = this.data.bytes.length + kept <= MOST_DATA_BYTES;
    this.data.push(this.heap(), address, fits ? kept : Math.min(kept, START_OF_DATA));
    this.dataLengths.push(length);
  }

  page_line(name: number): void {
    this.lineNames.push(this.textAt(name));
  }

  page_channel(number: number, name: number, place: number, out: number, activeHigh: number, doubt: number): void {
    this.channels.push({
      number,
      name: this.textAt(name),
      line: (this.lineNames.at(place) ?? "") + (out === 0 ? "" : "-out"),
      rank: out === 0 ? place : this.lineNames.length - 1 + place / this.lineNames.length,
      activeHigh: activeHigh !== 0,
      doubtful: doubt !== 0,
      ...this.edges.of(number),
    });
  }

  page_summary(format: number, sampleRate: number, end: number, verdict: number): void {
    this.summary = { format: this.textAt(format), sampleRate, end, verdictHtml: this.textAt(verdict) };
  }

  /** Null if no trace could be opened. */
  finish(): Decoded | null {
    return this.summary && {
      ...this.summary,
      keptFrom: this.edges.from,
      keptUntil: this.edges.until,
      full: this.itemBytes >= MOST_ITEM_BYTES,
      lineNames: this.lineNames,
      channels: this.channels,
      transfers: {
        time: this.transferTimes.values(),
        value: this.transferValues.values(),
        width: this.transferWidths.values(),
      },
      tracks: Object.fromEntries(
        TRACKS.map((name, index) => [name, this.tracks[index].values()]),
      ) as Decoded["tracks"],
      data: this.data.values(),
      dataLengths: this.dataLengths.values(),
    };
  }

  private textAt(address: number): string {
    const heap = this.heap();
    return new TextDecoder().decode(heap.subarray(address, heap.indexOf(0, address)));
  }

  private toneAt(address: number): number {
    let tone = this.tonesByAddress.get(address);
    if (tone === undefined) {
      tone = Math.max(0, TONES.indexOf(this.textAt(address) as Tone));
      this.tonesByAddress.set(address, tone);
    }
    return tone;
  }
}
