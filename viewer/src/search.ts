/** Which findings or commands have a text: in their row, their fields or their data. */
import type { Trace, Track } from "./trace";

function holds(bytes: Uint8Array, pattern: Uint8Array): boolean {
  /* Zeros are the commonest bytes, so look for another. */
  const key = Math.max(0, pattern.findIndex((byte) => byte !== 0));
  for (let at = key - 1; (at = bytes.indexOf(pattern[key], at + 1)) >= 0; ) {
    let same = 0;
    while (same < pattern.length && bytes[at - key + same] === pattern[same]) {
      same++;
    }
    if (same === pattern.length) {
      return true;
    }
  }
  return false;
}

/** The query as text, and as bytes if it is written like "55 aa". */
function patternsOf(query: string): Uint8Array[] {
  const patterns: Uint8Array[] = query.length >= 3 ? [new TextEncoder().encode(query)] : [];
  if (/^[0-9a-f]{2}( [0-9a-f]{2})+$/i.test(query)) {
    patterns.push(Uint8Array.from(query.split(" "), (digits) => parseInt(digits, 16)));
  }
  return patterns;
}

export function matcher(trace: Trace, track: Track, query: string): (index: number) => boolean {
  const wanted = query.toLowerCase();
  const patterns = track.name === "commands" ? patternsOf(query) : [];
  return (index) => {
    if (query === "") {
      return true;
    }
    const [text, , ...others] = track.cells(index);
    return (
      [text, ...others, track.fieldText(index)].join(" ").replaceAll("\t", " ").toLowerCase().includes(wanted) ||
      patterns.some((pattern) => trace.dataOf(index).some(({ bytes }) => holds(bytes, pattern)))
    );
  };
}
