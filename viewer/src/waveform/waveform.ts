/** The waveform's pane: keeps the canvas, its readouts and the scene in step. */
import { byId, clamp } from "../dom";
import { duration, moment, rate } from "../format";
import type { Item, Signal, Trace } from "../trace";
import { act, cursorAt, listenToPointers } from "./gestures";
import { paint } from "./paint";
import { Pen } from "./pen";
import { AXIS_BOTTOM, Scene } from "./scene";

const LABELS_WIDTH = 78;
const SPAN_WITHOUT_EDGES = 20e6;
/** So that the handshakes beside a slow line such as BSY can still be told apart. */
const MOST_SPANS_OF_THE_BUS = 4;
const EDGES_AROUND_A_FINDING = 14;
/** So that the shortest pulse at a finding is still some pixels wide. */
const MOST_SHORTEST_PULSES = 120;

/** How much time to show around a moment, so that its edges can be told apart. */
function spanAround(time: number, signals: Signal[]): number | undefined {
  const near = signals.map(({ index }) => [...index.around(time, EDGES_AROUND_A_FINDING)]);
  const distances = [...new Set(near.flat())].map((edge) => Math.abs(edge - time)).filter((each) => each > 0);
  const reach = distances.sort((a, b) => a - b).slice(0, EDGES_AROUND_A_FINDING).at(-1);
  const pulses = signals.flatMap(({ index }) => {
    const edges = index.around(time, 2);
    return [...edges.subarray(1).map((edge, before) => edge - edges[before])];
  });
  const fine = MOST_SHORTEST_PULSES * Math.min(...pulses.filter((each) => each > 0));
  return reach && Math.max(2.5 * distances[0], Math.min(2.5 * reach, fine));
}

/** When edges are loaded anew, so much before the place in sight is kept too. */
function marginOfKept({ trace: { decoded } }: Scene): number {
  return (Math.min(decoded.end, decoded.keptUntil) - decoded.keptFrom) / 10;
}

function setText(id: string, text: string): void {
  if (byId(id).textContent !== text) {
    byId(id).textContent = text;
  }
}

export class Waveform {
  private readonly scroller = byId("waveform");
  private readonly canvas = byId("canvas", HTMLCanvasElement);
  private readonly pen = new Pen(this.canvas);
  private readonly electrical = byId("electrical", HTMLInputElement);
  private scene: Scene | null = null;
  private frame = 0;

  /** `onKeepFrom` asks for a new decode that keeps the edges from that time on. */
  constructor(
    readonly onChoose: (item: Item) => void,
    onKeepFrom: (time: number) => void,
  ) {
    const resize = (): void => {
      this.resize();
    };
    new ResizeObserver(resize).observe(this.scroller);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", resize);
    listenToPointers(this, this.canvas);
    this.scroller.onscroll = this.electrical.onchange = (): void => {
      this.change((scene) => (scene.scroll = this.scroller.scrollTop));
    };
    for (const each of document.querySelectorAll<HTMLElement>("[data-key]")) {
      each.onclick = (): void => void this.press(each.dataset.key ?? "");
    }
    byId("unkept").onclick = (): void => {
      this.change((scene) => {
        onKeepFrom(Math.max(0, scene.view.from - marginOfKept(scene)));
      });
    };
  }

  /** With `stay`, it is the same capture again, and keeps its place. */
  show(trace: Trace, stay: boolean): void {
    const before = stay ? this.scene : null;
    this.scene = new Scene(trace);
    this.resize();
    this.scene.view.fit();
    if (before) {
      this.scene.view.show(before.view.centre, before.view.span);
      this.scene.cursors = before.cursors;
    }
  }

  /** Every change goes through here, and is painted with the next frame. */
  change(alter: (scene: Scene) => unknown): void {
    const { scene } = this;
    if (scene) {
      alter(scene);
      cancelAnimationFrame(this.frame);
      this.frame = requestAnimationFrame(() => {
        this.draw(scene);
      });
    }
  }

  /** Whether the key means something here. */
  press(key: string): boolean {
    let known = false;
    this.change((scene) => (known = act(this, scene, key.toLowerCase())));
    return known;
  }

  mark(item: Item): void {
    this.change((scene) => {
      scene.chosen = item;
      scene.marked = scene.trace.signalsOf(item);
      const rows = scene.signalRows.filter(({ signal }) => signal && scene.marked.includes(signal));
      const [first, last] = [rows.at(0), rows.at(-1)];
      if (first && last) {
        const hiddenBelow = last.top + last.height + 2 - scene.height;
        this.scrollTo(scene.scroll + Math.min(Math.max(0, hiddenBelow), first.top - scene.signalsTop));
      }
    });
  }

  goTo(item: Item): void {
    this.mark(item);
    this.change(({ view, marked, trace }) => {
      const [start, end] = [item.track.start(item.index), item.track.end(item.index)];
      if (end > start) {
        view.show((start + end) / 2, 1.15 * (end - start));
        return;
      }
      /* The data lines' skew says nothing of the pace at which things happen. */
      const spanOf = (signals: Signal[]): number =>
        spanAround(start, signals.filter(({ line }) => line !== "" && !line.startsWith("DB"))) ?? Infinity;
      const isKept = start >= trace.decoded.keptFrom && start <= trace.decoded.keptUntil;
      const span = Math.min(spanOf(marked), MOST_SPANS_OF_THE_BUS * spanOf(trace.signals));
      view.show(start, isKept && span < Infinity ? span : SPAN_WITHOUT_EDGES);
    });
  }

  scrollTo(top: number): void {
    this.scroller.scrollTop = top;
    this.change((scene) => (scene.scroll = this.scroller.scrollTop));
  }

  /** Sets A, then B, then begins anew. */
  addCursor(time: number): void {
    this.change(({ cursors }) => {
      const onlyFirst = cursors[0] !== null && cursors[1] === null;
      cursors.splice(0, 2, onlyFirst ? cursors[0] : time, onlyFirst ? time : null);
    });
  }

  /** The time between the cursors, or else what is in sight. */
  range(): [number, number] {
    const [a, b] = this.scene?.cursors ?? [null, null];
    const { from = 0, to = 0, end = 0 } = this.scene?.view ?? {};
    const [first, last] = a !== null && b !== null ? [Math.min(a, b), Math.max(a, b)] : [from, to];
    return [clamp(first, 0, end), clamp(last, 0, end)];
  }

  private resize(): void {
    const { clientWidth, clientHeight } = this.scroller;
    this.change((scene) => {
      if (clientWidth > LABELS_WIDTH) {
        scene.width = clientWidth;
        scene.height = clientHeight;
        scene.view.left = LABELS_WIDTH;
        scene.view.width = clientWidth - LABELS_WIDTH;
        byId("waveform-extent").style.height = `${Math.max(clientHeight, scene.fullHeight)}px`;
        scene.scroll = this.scroller.scrollTop;
        this.pen.reset(clientWidth, clientHeight);
        this.draw(scene);
      }
    });
  }

  private draw(scene: Scene): void {
    const { view, pointer } = scene;
    scene.electrical = this.electrical.checked;
    paint(this.pen, scene);
    const marked = scene.marked.map(({ line, name }) => line || name).join(", ");
    this.canvas.ariaLabel = `${duration(view.span)} around ${moment(view.centre, view.perPixel)}` +
      (marked && `; marked: ${marked}`);
    this.offerEdges(scene);
    const grabs = pointer && (pointer.y < AXIS_BOTTOM || cursorAt(scene, pointer.x) >= 0);
    const points = pointer && (pointer.x < view.left || scene.itemAt(pointer.x, pointer.y));
    this.canvas.style.cursor = points ? "pointer" : grabs ? "col-resize" : "";
    setText("measure", this.measure(scene));
    this.placeTip(scene);
  }

  private offerEdges(scene: Scene): void {
    const { keptFrom, keptUntil } = scene.trace.decoded;
    const from = Math.max(0, scene.view.from);
    const offer = byId("unkept", HTMLButtonElement);
    offer.hidden = from >= keptFrom && Math.min(scene.view.end, scene.view.to) <= keptUntil;
    offer.disabled = from >= keptFrom && from <= keptFrom + 2 * marginOfKept(scene);
    setText("unkept", offer.disabled
      ? `Too many edges to keep them all: to load those after ${duration(keptUntil)}, zoom in there`
      : "Too many edges to keep them all: load those from here on");
  }

  private measure({ cursors }: Scene): string {
    const [a, b] = cursors;
    const parts = cursors.flatMap((time, which) =>
      time === null ? [] : [`${"AB"[which]} ${moment(time, time % 1e3 === 0 ? 1e3 : 1)}`],
    );
    if (a !== null && b !== null && a !== b) {
      parts.push(`B − A = ${duration(b - a)} (${rate(1e12 / Math.abs(b - a))})`);
    }
    return parts.join("   ");
  }

  private tipText(scene: Scene, x: number, y: number): string {
    const found = scene.itemAt(x, y);
    const item = found?.track.name === "tenures" ? scene.trace.commandOf(found) : found;
    const pulse = scene.pulse();
    const signal = scene.rowAt(y)?.signal;
    if (item) {
      const took = item.track.end(item.index) - item.track.start(item.index);
      return item.track.cells(item.index)[0] + (took > 0 ? ` (${duration(took)})` : "");
    }
    if (pulse) {
      const period = pulse.next === undefined ? "" : `, period ${duration(pulse.next - pulse.from)}`;
      return `${pulse.row.label}: ${duration(pulse.to - pulse.from)}${period}`;
    }
    if (signal && x < scene.view.left) {
      const level = signal.line ? `, asserted ${signal.activeHigh ? "high" : "low"}` : ", not on the bus";
      return `Channel ${signal.number}, ${signal.name}${level}${signal.doubtful ? "; in doubt" : ""}`;
    }
    return "";
  }

  private placeTip(scene: Scene): void {
    const tip = byId("tip");
    const { x = 0, y = 0 } = scene.pointer ?? {};
    setText("tip", scene.pointer ? this.tipText(scene, x, y) : "");
    tip.hidden = tip.textContent === "";
    if (!tip.hidden) {
      tip.style.left = `${clamp(x + 12, 0, scene.width - tip.offsetWidth - 4)}px`;
      tip.style.top = `${y - tip.offsetHeight - 10}px`;
    }
  }
}
