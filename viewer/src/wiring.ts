/** Which channel is which line, how sure that is, and the means to correct it. */
import { button, byId, element } from "./dom";
import type { Channel, Decoded, Result } from "./model";

/** The part of `probe --json` that is shown. */
interface Probed {
  lines?: Record<string, { found_by: string; confidence: string } | undefined>;
  missing?: string[];
  dead?: string[];
  sample_rate_verdict?: string;
}

interface Row {
  channel: Channel;
  line: HTMLSelectElement;
  level: HTMLSelectElement;
  /** Ticked: the user vouches for it. All else stays the decoder's to find, and to doubt. */
  fixed: HTMLInputElement;
  origin: HTMLElement;
  confidence: HTMLElement;
}

function select(label: string, choices: [string, string][], value: string): HTMLSelectElement {
  const options = choices.map(([each, text]) => element("option", { value: each }, text));
  const made = element("select", { ariaLabel: label }, ...options);
  made.value = value;
  return made;
}

export class Wiring {
  private rows: Row[] = [];
  /** The lines that an earlier correction took away. */
  private barred: string[] = [];
  private readonly apply: HTMLButtonElement;

  /** `onMap` gets the text of a map, or null to go without one. */
  constructor(onMap: (map: string | null) => void) {
    this.apply = button("Decode with these", () => {
      onMap(this.map());
    }, "primary");
    byId("wiring-actions").prepend(this.apply, button("Find it anew", () => {
      onMap(null);
    }));
  }

  show(decoded: Decoded, messages: string[], options: string[]): void {
    const lines = [...new Set([...decoded.lineNames, ...decoded.channels.map(({ line }) => line)])].filter(Boolean);
    this.rows = decoded.channels.map((channel) => this.makeRow(channel, lines));
    this.barred = options.join().match(/\w+(?==none)/g) ?? [];
    this.apply.disabled = true;
    byId("wiring-rows").replaceChildren(
      ...this.rows.map(({ channel, line, level, fixed, origin, confidence }) =>
        element("tr", {},
          element("td", {}, String(channel.number)),
          element("td", "text name", channel.name),
          element("td", {}, channel.edges?.length.toLocaleString("en") ?? "very many"),
          element("td", "text", line), element("td", "text", level), origin, confidence,
          element("td", "text", fixed),
        ),
      ),
    );
    byId("wiring-table").hidden = byId("wiring-actions").hidden = this.rows.length === 0;
    const said = this.rows.length > 0 ? messages : ["A pcap holds decoded phases, not channels.", ...messages];
    byId("wiring-notes").replaceChildren(...said.map((text) => element("li", {}, text)));
    byId("wiring-badge").hidden = !decoded.channels.some(({ doubtful }) => doubtful);
  }

  /** Adds what `probe --json` says. */
  addProbe({ output }: Result): void {
    const probed = (output.length > 0 ? JSON.parse(new TextDecoder().decode(output)) : {}) as Probed;
    for (const { channel, origin, confidence, fixed } of this.rows) {
      const line = probed.lines?.[channel.line.replace("-out", "")];
      if (line) {
        origin.textContent = line.found_by;
        confidence.replaceChildren(element("i", channel.doubtful ? "warning" : "good"), line.confidence);
        fixed.checked ||= line.found_by === "map" && !channel.doubtful;
      }
    }
    const notes = [
      ["Not found", probed.missing?.join(", ")],
      ["Never asserted, stuck or not connected", probed.dead?.join(", ")],
      ["Sample rate", probed.sample_rate_verdict],
    ];
    for (const [label = "", text] of notes) {
      if (text) {
        byId("wiring-notes").append(element("li", {}, `${label}: ${text}`));
      }
    }
  }

  private makeRow(channel: Channel, lineNames: string[]): Row {
    const lines = lineNames.map((name): [string, string] => [name, name]);
    const level = channel.activeHigh ? "high" : "low";
    const row: Row = {
      channel,
      line: select(`Line on ${channel.name}`, [["", "not used"], ...lines], channel.line),
      level: select(
        `Asserted level of ${channel.name}`,
        [["", "find out"], ["low", "low"], ["high", "high"]],
        channel.line ? level : "",
      ),
      fixed: element("input", { type: "checkbox", ariaLabel: `I am sure of ${channel.name}` }),
      origin: element("td", "text"),
      confidence: element("td", "text"),
    };
    /* Taking another channel's line gives that channel this one's: probes are swapped in pairs. */
    row.line.onfocus = (): void => {
      row.line.dataset.before = row.line.value;
    };
    row.line.onchange = (): void => {
      const rival = this.rows.find((other) => other !== row && other.line.value === row.line.value);
      if (rival && row.line.value) {
        rival.line.value = row.line.dataset.before ?? channel.line;
        rival.fixed.checked = true;
      }
      row.line.dataset.before = row.line.value;
      this.touch(row);
    };
    row.level.onchange = (): void => {
      this.touch(row);
    };
    row.fixed.onchange = (): void => {
      this.apply.disabled = false;
    };
    return row;
  }

  private touch(row: Row): void {
    row.fixed.checked = true;
    this.apply.disabled = false;
  }

  private map(): string {
    const isData = ({ line }: Row): boolean => line.value.startsWith("DB");
    const placed = new Set(this.rows.map(({ line }) => line.value));
    /* A map names two vectors of data whole, or not at all. */
    const allData = placed.has("DB0-out") && this.rows.some((row) => row.fixed.checked && isData(row));
    const fixed = this.rows.filter((row) => row.fixed.checked || (allData && isData(row)));
    const gone = [...this.barred, ...fixed.map(({ channel }) => channel.line)];
    return [
      ...fixed.flatMap(({ channel, line, level }) =>
        line.value ? [`${line.value}=@${channel.number} ${level.value}`.trim()] : [],
      ),
      ...gone.filter((line) => line !== "" && !placed.has(line)).map((line) => `${line}=none`),
    ].join(",");
  }
}
