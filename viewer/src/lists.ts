/** The lists of findings and of commands, and the search over both. */
import { byId, copyOnClick, element } from "./dom";
import { clock, duration } from "./format";
import { VirtualList } from "./list";
import { matcher } from "./search";
import type { Item, Trace, Track } from "./trace";

const TYPING_PAUSE_MS = 120;

/** The texts of a row, by their classes. */
function findingCells(track: Track, index: number): Record<string, string> {
  const [text, , severity, rule, who] = track.cells(index);
  return { severity, rule, who, time: clock(track.start(index)), text };
}

function commandCells(track: Track, index: number): Record<string, string> {
  const [text, , nexus] = track.cells(index);
  return {
    number: String(track.command(index)),
    time: clock(track.start(index)),
    nexus,
    text,
    took: duration(Number((track.end(index) - track.start(index)).toPrecision(3))),
  };
}

class ItemList {
  private readonly list: VirtualList;
  private track: Track | null = null;
  private items: number[] = [];

  constructor(
    private readonly name: "findings" | "commands",
    rowHeight: number,
    cellsOf: (track: Track, index: number) => Record<string, string>,
    onChoose: (item: Item) => void,
  ) {
    const cells = (index: number): Record<string, string> => (this.track ? cellsOf(this.track, index) : {});
    const makeRow = (index: number): HTMLElement => {
      const texts = cells(index);
      const spans = Object.entries(texts).map(([kind, text]) => element("span", kind, text));
      const className = `item ${this.track?.tone(index) ?? ""}`;
      return element("div", { className, title: texts.text }, element("i"), ...spans);
    };
    this.list = new VirtualList(byId(name), rowHeight, makeRow, (index) => {
      if (this.track) {
        onChoose({ track: this.track, index });
      }
    });
    copyOnClick(byId(`${name}-copy`), () =>
      this.items.map((index) => `${Object.values(cells(index)).join("\t")}\n`).join(""),
    );
  }

  show(trace: Trace, query: string, troubleOnly: boolean): void {
    const track = (this.track = trace.tracks[this.name]);
    const matches = matcher(trace, track, query);
    this.items = [...track.given.keys()].filter(
      (index) => !(troubleOnly && ["good", "note"].includes(track.tone(index))) && matches(index),
    );
    this.list.setItems(this.items);
    const shown = this.items.length < track.length ? `${this.items.length.toLocaleString("en")} of ` : "";
    byId(`${this.name}-count`).textContent = shown + track.length.toLocaleString("en");
    const empty = byId(`${this.name}-empty`);
    empty.hidden = this.items.length > 0;
    empty.textContent = track.length > 0 ? "None matches." : `No ${this.name} in this capture.`;
  }

  mark(item: Item | null): void {
    this.list.mark(item?.track === this.track ? item.index : -1);
  }
}

export class Lists {
  private readonly findings: ItemList;
  private readonly commands: ItemList;
  private readonly query = byId("search", HTMLInputElement);
  private readonly troubleOnly = byId("trouble", HTMLInputElement);
  private trace: Trace | null = null;

  constructor(onChoose: (item: Item) => void) {
    this.findings = new ItemList("findings", 46, findingCells, onChoose);
    this.commands = new ItemList("commands", 24, commandCells, onChoose);
    let timer = 0;
    this.query.oninput = this.troubleOnly.onchange = (): void => {
      clearTimeout(timer);
      timer = window.setTimeout(() => {
        this.filter();
      }, TYPING_PAUSE_MS);
    };
  }

  show(trace: Trace): void {
    this.trace = trace;
    this.query.value = "";
    this.troubleOnly.checked = false;
    this.mark(null);
    this.filter();
  }

  mark(item: Item | null): void {
    this.findings.mark(item);
    this.commands.mark(item && (this.trace?.commandOf(item) ?? null));
  }

  private filter(): void {
    for (const list of [this.findings, this.commands]) {
      if (this.trace) {
        list.show(this.trace, this.query.value.trim(), this.troubleOnly.checked);
      }
    }
  }
}
