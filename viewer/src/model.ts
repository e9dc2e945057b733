/** What passes between the page and the worker. Times are picoseconds from the capture's start. */

/** The classes of look.css. Where many items share a pixel, the last in this list is drawn. */
export const TONES = [
  "bus_free", "note", "arbitration", "selection", "message", "status", "command", "data_out",
  "data_in", "good", "lost", "warning", "reset", "error",
] as const;
export type Tone = (typeof TONES)[number];

/** In the order of page_track in engine/page.h. */
export const TRACKS = ["commands", "findings", "tenures", "phases", "messages"] as const;
export type TrackName = (typeof TRACKS)[number];

/** Byte strings, end to end. */
export interface Strings {
  bytes: Uint8Array;
  ends: Uint32Array;
}

/** Items in the order in which the decoder gave them. engine/page.h describes the columns. */
export interface TrackColumns {
  start: Float64Array;
  end: Float64Array;
  tone: Uint8Array;
  command: Uint32Array;
  cells: Strings;
  fields: Strings;
}

export interface Channel {
  number: number;
  name: string;
  /** The line that it carries, as a map names it, or "". "DB0-out" is in a simulator's second vector. */
  line: string;
  /** Its place among the waveform's rows. */
  rank: number;
  activeHigh: boolean;
  doubtful: boolean;
  /** The level before the first edge. */
  startsHigh: boolean;
  /** Null for a channel beside the bus that was too busy to keep. */
  edges: Float64Array | null;
}

export interface Transfers {
  time: Float64Array;
  /** The first byte is the lowest. */
  value: Uint32Array;
  width: Uint8Array;
}

export interface Decoded {
  format: string;
  sampleRate: number;
  end: number;
  /** Edges and bytes are kept between these times only, if there are too many. */
  keptFrom: number;
  keptUntil: number;
  /** The list of items ends early, for lack of room. */
  full: boolean;
  verdictHtml: string;
  lineNames: string[];
  channels: Channel[];
  transfers: Transfers;
  tracks: Record<TrackName, TrackColumns>;
  /** Two for each command: out, then in. */
  data: Strings;
  dataLengths: Float64Array;
}

/** A capture, and what is needed to read it. */
export interface Input {
  /** The file or folder among `files` that is the capture. */
  path: string;
  /** A name may start with a folder. */
  files: { name: string; content: Blob }[];
  /** As on the command line. */
  options: string[];
}

export interface Request {
  engine: Uint8Array;
  input: Input;
  /** A subcommand and its own options. */
  words: string[];
  /** The file to hand back; standard output if there is none. */
  output?: string;
  keepFrom?: number;
}

export interface Result {
  status: number;
  /** The lines of standard error. */
  messages: string[];
  output: Uint8Array;
  decoded: Decoded | null;
}

export type Reply = { progress: number } | { result: Result } | { crash: string };
