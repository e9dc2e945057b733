/** Quantities as words. */

const TIME_UNITS = [[1e12, "s"], [1e9, "ms"], [1e6, "µs"], [1e3, "ns"], [1, "ps"]] as const;
const RATE_UNITS = [[1e9, "GHz"], [1e6, "MHz"], [1e3, "kHz"], [1, "Hz"]] as const;

function scaled(value: number, units: readonly (readonly [number, string])[]): string {
  const [size, name] = units.find(([each]) => Math.abs(value) >= each) ?? units[units.length - 1];
  return `${Number((value / size).toPrecision(5))} ${name}`;
}

export function duration(ps: number): string {
  return ps === 0 ? "0 s" : scaled(ps, TIME_UNITS);
}

export function rate(hertz: number): string {
  return scaled(hertz, RATE_UNITS);
}

/** Seconds, cut off after the microsecond as the command line does. */
export function clock(ps: number): string {
  return (Math.floor(ps / 1e6) / 1e6).toFixed(6);
}

/** A moment, exact to `step`, with its decimals in threes: "1.250 312 5 s". */
export function moment(ps: number, step: number, largest = ps): string {
  const [size, name] = TIME_UNITS.find(([each]) => Math.max(largest, step) >= each) ?? [1, "ps"];
  const decimals = Math.max(0, Math.ceil(Math.log10(size / step) - 1e-9));
  const [whole, ...rest] = (ps / size).toFixed(decimals).split(".");
  return `${[whole, ...rest.map((part) => part.replace(/(...)(?=.)/g, "$1\u202f"))].join(".")} ${name}`;
}

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
}

export function hex(value: number, digits = 2): string {
  return value.toString(16).padStart(digits, "0");
}

export function hexDump(bytes: Uint8Array, width: number): string {
  const lines = [];
  for (let at = 0; at < bytes.length; at += width) {
    const row = [...bytes.subarray(at, at + width)];
    const text = row.map((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "."));
    const digits = row.map((byte) => hex(byte)).join(" ");
    lines.push(`${hex(at, 4)}  ${digits.padEnd(3 * width)} ${text.join("")}`);
  }
  return lines.join("\n");
}
