/** What can be saved. All but the page itself are made by the subcommand that makes it natively. */
import { element } from "./dom";
import type { Input, Request } from "./model";

export interface Product {
  label: string;
  ending: string;
  needsChannels?: boolean;
  /** `range` is the time that the user has picked. */
  words: (file: string, range: [number, number]) => string[];
}

export const REPORT: Product = {
  label: "Statistics report", ending: ".report.html", words: (file) => ["stats", "--html", file],
};

export const PRODUCTS: Product[] = [
  { label: "pcap, for Wireshark", ending: ".pcap", words: (file) => ["decode", "-w", file] },
  { label: "Wiring map", ending: ".map", needsChannels: true, words: (file) => ["probe", "-w", file] },
  {
    label: "The part in sight, or between the cursors, for PulseView",
    ending: ".part.sr",
    needsChannels: true,
    words: (file, [from, to]) => [
      "convert", "-w", file, `--from=${Math.floor(from / 1e3)}ns`, `--until=${Math.ceil(to / 1e3)}ns`,
    ],
  },
  { label: "Every event, as JSON", ending: ".jsonl", words: () => ["decode", "--json", "--data"] },
  REPORT,
];

export function requestFor(product: Product, input: Input, range: [number, number]): Omit<Request, "engine"> {
  const output = `/out/saved${product.ending}`;
  const words = product.words(output, range);
  return { input, words, ...(words.includes(output) && { output }) };
}

export function download(content: Blob, input: Input, ending: string): void {
  const href = URL.createObjectURL(content);
  const stem = input.path.replace(/.*\//, "").replace(/(?<=.)\.[^.]*(\.gz)?$/, "");
  element("a", { href, download: stem + ending }).click();
  setTimeout(() => {
    URL.revokeObjectURL(href);
  }, 60e3);
}
