/** The open capture: decodes it, and passes what the user chooses from one pane to the others. */
import { Details } from "./details";
import { button, byId, element } from "./dom";
import { pageWith } from "./embedded";
import { joinOptions, splitOptions, withOption } from "./files";
import { duration, moment, rate } from "./format";
import { runJob } from "./jobs";
import { Lists } from "./lists";
import type { Decoded, Input, Request, Result } from "./model";
import { download, PRODUCTS, REPORT, requestFor } from "./saving";
import type { Product } from "./saving";
import { Trace } from "./trace";
import type { Item } from "./trace";
import { Waveform } from "./waveform/waveform";
import { Wiring } from "./wiring";

export const TABS = ["trace", "wiring", "statistics"] as const;
type Tab = (typeof TABS)[number];

export class App {
  /** The last that was tried, which is not the one on show if it could not be read. */
  input: Input | null = null;
  readonly waveform = new Waveform(
    (item) => {
      this.choose(item, false);
    },
    (time) => {
      void this.loadEdges(time);
    },
  );
  private readonly lists = new Lists((item) => {
    this.choose(item, true);
  });
  private readonly details = new Details((item) => {
    this.choose(item, true);
  });
  private readonly wiring = new Wiring((map) => {
    if (this.shown) {
      void this.open({ ...this.shown.input, options: withOption(this.shown.input.options, "--map", map) });
    }
  });
  private readonly options = byId("options", HTMLInputElement);
  private shown: { input: Input; trace: Trace; filled: Set<Tab>; jobs: AbortController } | null = null;
  private chosen: Item | null = null;
  private busy = new AbortController();

  /** `blank` is the page's markup before it showed anything. */
  constructor(private readonly blank: string) {
    byId("cancel").onclick = (): void => {
      this.endBusy();
    };
    byId("options-form").onsubmit = (event): void => {
      event.preventDefault();
      if (this.input) {
        void this.open({ ...this.input, options: splitOptions(this.options.value) });
      }
    };
    byId("verdict").onclick = (event): void => {
      const link = (event.target as Element).closest<HTMLElement>("[data-rule]");
      if (link) {
        event.preventDefault();
        this.follow(link, true);
      }
    };
  }

  async open(input: Input, keepFrom = 0): Promise<void> {
    const { status, messages, decoded } = await this.run(`Decoding ${input.path}`, {
      input, words: ["load"], keepFrom,
    });
    this.input = input;
    this.options.value = joinOptions(input.options);
    const failed = status !== 0;
    const said = failed ? messages : messages.filter((text) => text.startsWith("warning"));
    if (decoded?.full) {
      said.push(`This is more than a page can hold: only the first ${duration(decoded.end)} are shown ` +
        "and judged. The scsiscope program reads any length, and its convert command cuts out a part.");
    }
    this.say(said, failed);
    byId(failed ? "notice" : "wiring-side").append(byId("options-form"));
    if (decoded && (!failed || decoded.channels.length > 0)) {
      this.show(input, decoded, failed ? [] : messages);
      this.showTab(failed ? "wiring" : "trace");
    }
  }

  say(lines: string[], isError: boolean): void {
    byId("notice").hidden = lines.length === 0;
    byId("notice").className = isError ? "error" : "warning";
    byId("notice-text").replaceChildren(...lines.map((text) => element("p", {}, text)));
  }

  showTab(tab: Tab): void {
    document.body.dataset.tab = tab;
    for (const each of TABS) {
      byId(`${each}-tab`).ariaPressed = String(each === tab);
    }
    const { shown } = this;
    if (!shown || shown.filled.has(tab)) {
      return;
    }
    shown.filled.add(tab);
    if (tab === "wiring" && shown.trace.signals.length > 0) {
      void runJob({ input: shown.input, words: ["probe", "--json"] }, shown.jobs.signal).then((result) => {
        this.wiring.addProbe(result);
      });
    } else if (tab === "statistics") {
      const frame = byId("statistics", HTMLIFrameElement);
      frame.srcdoc = "<meta name=color-scheme content='light dark'><p style='font:14px system-ui'>Summing up…";
      void runJob(requestFor(REPORT, shown.input, [0, 0]), shown.jobs.signal).then(({ status, output, messages }) => {
        frame.srcdoc = new TextDecoder().decode(output);
        if (status !== 0) {
          this.say(messages, true);
        }
      });
    }
  }

  private async loadEdges(from: number): Promise<void> {
    const { shown, chosen } = this;
    if (shown) {
      await this.open(shown.input, from);
    }
    if (this.shown && chosen) {
      this.choose({ track: this.shown.trace.tracks[chosen.track.name], index: chosen.index }, false);
    }
  }

  private show(input: Input, decoded: Decoded, messages: string[]): void {
    const same = this.shown?.input.files[0].content === input.files[0].content;
    const trace = new Trace(decoded);
    this.shown?.jobs.abort();
    this.chosen = null;
    this.shown = { input, trace, filled: new Set(), jobs: new AbortController() };
    document.title = `${input.path} - scsiscope`;
    document.body.dataset.tab = "trace";
    byId("file-name").textContent = input.path;
    byId("file-facts").textContent = [
      decoded.format,
      ...(decoded.sampleRate > 0 ? [rate(decoded.sampleRate)] : []),
      moment(decoded.end, 10 ** Math.floor(Math.log10(Math.max(1e3, decoded.end)) - 2)),
    ].join(" · ");
    /* The report's own writer makes this markup, and escapes all that comes from the trace. */
    byId("verdict").innerHTML = decoded.verdictHtml;
    byId("verdict").querySelectorAll("a").forEach((link) => (link.href = "#"));
    this.waveform.show(trace, same);
    this.lists.show(trace);
    this.details.show(trace, null);
    this.wiring.show(decoded, messages, input.options);
    this.offerSaving(input, trace);
    this.follow(byId("verdict").querySelector("a"), false);
  }

  private offerSaving(input: Input, trace: Trace): void {
    const products = PRODUCTS.filter(({ needsChannels }) => !needsChannels || trace.signals.length > 0);
    const savePage = async (): Promise<void> => {
      download(await pageWith(this.blank, input), input, ".html");
    };
    byId("save-items").replaceChildren(
      button("This page with the capture in it, to send", () => void savePage()),
      ...products.map((product) => button(product.label, () => void this.save(product, input))),
    );
  }

  private async save(product: Product, input: Input): Promise<void> {
    const request = requestFor(product, input, this.waveform.range());
    const { status, messages, output } = await this.run("Saving", request);
    if (status === 0) {
      download(new Blob([output as Uint8Array<ArrayBuffer>]), input, product.ending);
    } else {
      this.say(messages, true);
    }
  }

  /** One at a time, with progress and a way to cancel. Never settles if it is cancelled. */
  private async run(label: string, request: Omit<Request, "engine">): Promise<Result> {
    this.endBusy();
    const bar = byId("progress", HTMLProgressElement);
    bar.removeAttribute("value");
    byId("busy-label").textContent = label;
    byId("busy").hidden = false;
    const result = await runJob(request, this.busy.signal, (done) => {
      if (done >= 0) {
        bar.value = done;
      }
    });
    this.endBusy();
    return result;
  }

  private endBusy(): void {
    this.busy.abort();
    this.busy = new AbortController();
    byId("busy").hidden = true;
  }

  private choose(item: Item, goThere: boolean): void {
    if (this.shown) {
      this.chosen = item;
      this.lists.mark(item);
      this.details.show(this.shown.trace, item);
      this.waveform[goThere ? "goTo" : "mark"](item);
    }
  }

  /** Chooses the finding that a link of the verdict cites. */
  private follow(link: HTMLElement | null, goThere: boolean): void {
    const time = Number(link?.dataset.time);
    const then = [...(this.shown?.trace.tracks.findings.between(time, time) ?? [])];
    const item = then.find(({ track, index }) => track.cells(index)[3] === link?.dataset.rule);
    if (item) {
      this.choose(item, goThere);
    }
  }
}
