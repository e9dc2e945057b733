/** All that is known of the chosen item: its fields, its data and what belongs to it. */
import { button, byId, copyOnClick, element } from "./dom";
import { count, duration, hexDump, moment } from "./format";
import type { Field, Item, Trace } from "./trace";

const FIRST_BYTES = 512;
const MORE_BYTES = 65536;
const MOST_STEPS = 200;
const HEADINGS = {
  commands: "Command", findings: "Finding", tenures: "Command", phases: "Phase", messages: "Message",
};

function fieldTable(fields: Field[]): HTMLElement {
  const rows = fields.map(({ depth, label, value }) => {
    const head = element("th", value === undefined ? { colSpan: 2, className: "group" } : {}, label);
    head.style.paddingLeft = `${12 * depth}px`;
    return element("tr", {}, head, ...(value === undefined ? [] : [element("td", {}, value)]));
  });
  return element("table", "fields", ...rows);
}

function dataBlock(label: string, bytes: Uint8Array, length: number, width: number): HTMLElement {
  let shown = Math.min(bytes.length, FIRST_BYTES);
  const dump = element("pre", {}, hexDump(bytes.subarray(0, shown), width));
  const more = button("Show more", () => {
    shown = Math.min(bytes.length, shown + MORE_BYTES);
    dump.textContent = hexDump(bytes.subarray(0, shown), width);
    more.hidden = shown === bytes.length;
  }, "small");
  more.hidden = shown === bytes.length;
  const copy = element("button", "small", "Copy all");
  copyOnClick(copy, () => `${hexDump(bytes, 16)}\n`);
  const kept = bytes.length < length ? `, of which this page has ${bytes.length}` : "";
  const heading = element("h3", {}, label, element("span", {}, count(length, "byte") + kept));
  return element("div", {}, heading, ...(bytes.length > 0 ? [dump, more, " ", copy] : []));
}

/** The phases, messages and findings of the times at which the command had the bus. */
function stepsOf(trace: Trace, { track, index }: Item): Item[] {
  const { tenures, phases, messages, findings } = trace.tracks;
  const steps: Item[] = [];
  for (const tenure of tenures.between(track.start(index), track.end(index))) {
    if (tenures.command(tenure.index) !== track.command(index)) {
      continue;
    }
    const [from, to] = [tenures.start(tenure.index), tenures.end(tenure.index) - 1];
    for (const each of [phases, messages, findings]) {
      for (const step of each.between(from, to)) {
        if (steps.push(step) > 20 * MOST_STEPS) {
          break;
        }
      }
    }
  }
  return steps.sort((a, b) => a.track.start(a.index) - b.track.start(b.index));
}

export class Details {
  private readonly box = byId("details");

  constructor(private readonly onChoose: (item: Item) => void) {
    copyOnClick(byId("details-copy"), () => this.box.innerText);
  }

  show(trace: Trace, item: Item | null): void {
    byId("details-title").textContent = item ? HEADINGS[item.track.name] : "Details";
    this.box.scrollTop = 0;
    if (!item) {
      const hint = "Choose a finding or a command, in a list or in the waveform.";
      this.box.replaceChildren(element("p", "hint", hint));
      return;
    }
    const { track, index } = item;
    const took = track.end(index) - track.start(index);
    const when = `At ${moment(track.start(index), 1e3)}${took > 0 ? `, for ${duration(took)}` : ""}`;
    this.box.replaceChildren(
      element("p", `lead ${track.tone(index)}`, element("i"), track.cells(index)[0]),
      element("p", "hint", when),
      fieldTable(track.fields(index)),
      ...(track.name === "commands" ? this.commandParts(trace, item) : this.owner(trace, item)),
    );
  }

  private link(item: Item): HTMLElement {
    const { track, index } = item;
    const link = button(track.cells(index)[0], () => {
      this.onChoose(item);
      this.box.focus();
    }, `step ${track.name} ${track.tone(index)}`);
    link.prepend(element("i"));
    return link;
  }

  private owner(trace: Trace, item: Item): HTMLElement[] {
    const command = trace.commandOf(item);
    return command ? [element("h3", {}, "In the command"), this.link(command)] : [];
  }

  private commandParts(trace: Trace, item: Item): HTMLElement[] {
    const width = this.box.clientWidth >= 540 ? 16 : 8;
    const steps = stepsOf(trace, item);
    const cut = steps.length > MOST_STEPS ? `the first ${MOST_STEPS} steps` : "";
    return [
      ...trace.dataOf(item.index).map(({ label, bytes, length }) => dataBlock(label, bytes, length, width)),
      element("h3", {}, "On the bus", element("span", {}, cut)),
      ...steps.slice(0, MOST_STEPS).map((step) => this.link(step)),
    ];
  }
}
