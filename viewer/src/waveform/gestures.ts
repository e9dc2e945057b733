/** Mouse, trackpad, touch and keys on the waveform, after PulseView and Logic 2. */
import { AXIS_BOTTOM, OVERVIEW_HEIGHT, REACH } from "./scene";
import type { Scene } from "./scene";
import type { Waveform } from "./waveform";

const ZOOM_A_WHEEL_PIXEL = 0.003;
/** A pinch on a trackpad comes as the wheel with Ctrl, in much smaller steps. */
const ZOOM_A_PINCH_PIXEL = 0.012;
const MOST_WHEEL_ZOOM = 0.5;
const PIXELS_A_WHEEL_LINE = 32;
const CLICK_SLACK = 4;

type Drag = (x: number, y: number) => void;

function onWheel(waveform: Waveform, scene: Scene, event: WheelEvent): void {
  const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_A_WHEEL_LINE;
  const [dx, dy] = [event.deltaX * unit, event.deltaY * unit];
  if (event.altKey || event.offsetX < scene.view.left) {
    waveform.scrollTo(scene.scroll + dy);
  } else if (event.shiftKey || Math.abs(dx) > Math.abs(dy)) {
    scene.view.pan(dx || dy);
  } else {
    const power = Math.abs(dy) * (event.ctrlKey ? ZOOM_A_PINCH_PIXEL : ZOOM_A_WHEEL_PIXEL);
    scene.view.zoom(Math.exp(Math.sign(dy) * Math.min(power, MOST_WHEEL_ZOOM)), scene.view.time(event.offsetX));
  }
}

export function cursorAt({ cursors, view }: Scene, x: number): number {
  return cursors.findIndex((time) => time !== null && Math.abs(view.x(time) - x) <= REACH);
}

function beginDrag(waveform: Waveform, scene: Scene, event: PointerEvent): Drag {
  const { view, cursors } = scene;
  const { offsetX: x0, offsetY: y0 } = event;
  if (y0 <= OVERVIEW_HEIGHT) {
    const drag: Drag = (x) => {
      view.show(((x - view.left) / view.width) * view.end, view.span);
    };
    drag(x0, y0);
    return drag;
  }
  const held = cursorAt(scene, x0);
  if (held >= 0) {
    return (x, y) => (cursors[held] = scene.snap(x, y));
  }
  if (event.shiftKey || y0 < AXIS_BOTTOM) {
    const first = scene.snap(x0, y0);
    return (x, y) => cursors.splice(0, 2, first, scene.snap(x, y));
  }
  const [time, scroll] = [view.time(x0), scene.scroll];
  return (x, y) => {
    view.pan(view.x(time) - x);
    waveform.scrollTo(scroll + y0 - y);
  };
}

function onClick(waveform: Waveform, scene: Scene, { offsetX: x, offsetY: y, shiftKey }: PointerEvent): void {
  const item = scene.itemAt(x, y);
  const signal = scene.rowAt(y)?.signal;
  if (x < scene.view.left) {
    scene.marked = scene.trace.signals.filter((each) => scene.marked.includes(each) !== (each === signal));
  } else if (shiftKey || (y > OVERVIEW_HEIGHT && y < AXIS_BOTTOM)) {
    waveform.addCursor(scene.snap(x, y));
  } else if (item) {
    waveform.onChoose(item.track.name === "tenures" ? (scene.trace.commandOf(item) ?? item) : item);
  }
}

export function listenToPointers(waveform: Waveform, canvas: HTMLCanvasElement): void {
  const fingers = new Map<number, number>();
  let press: { drag: Drag; x: number; y: number; moved: boolean } | null = null;
  const on = <Name extends keyof HTMLElementEventMap>(
    name: Name,
    handle: (scene: Scene, event: HTMLElementEventMap[Name]) => void,
  ): void => {
    canvas.addEventListener(name, (event) => {
      waveform.change((scene) => {
        handle(scene, event);
      });
    }, { passive: false });
  };
  on("wheel", (scene, event) => {
    event.preventDefault();
    onWheel(waveform, scene, event);
  });
  on("pointerdown", (scene, event) => {
    if (event.button <= 1) {
      canvas.setPointerCapture(event.pointerId);
      fingers.set(event.pointerId, event.offsetX);
      const start = { x: event.offsetX, y: event.offsetY, moved: false };
      press = fingers.size === 1 ? { drag: beginDrag(waveform, scene, event), ...start } : null;
    }
  });
  on("pointermove", (scene, { offsetX: x, offsetY: y, pointerId }) => {
    const was = fingers.get(pointerId);
    const other = [...fingers].find(([id]) => id !== pointerId)?.[1];
    scene.pointer = was === undefined ? { x, y } : null;
    if (was !== undefined && other !== undefined) {
      const spread = (from: number): number => Math.max(CLICK_SLACK, Math.abs(from - other));
      scene.view.zoom(spread(was) / spread(x), scene.view.time(other));
    } else if (press && (press.moved ||= Math.hypot(x - press.x, y - press.y) > CLICK_SLACK)) {
      press.drag(x, y);
    }
    if (was !== undefined) {
      fingers.set(pointerId, x);
    }
  });
  for (const name of ["pointerup", "pointercancel"] as const) {
    on(name, (scene, event) => {
      if (name === "pointerup" && press && !press.moved) {
        onClick(waveform, scene, event);
      }
      fingers.delete(event.pointerId);
      press = null;
    });
  }
  on("pointerleave", (scene) => (scene.pointer = null));
  on("dblclick", (scene, { offsetX: x, offsetY: y }) => {
    if (scene.chosen && scene.itemAt(x, y)) {
      waveform.goTo(scene.chosen);
    } else if (y > AXIS_BOTTOM && x > scene.view.left) {
      scene.view.zoom(0.25, scene.view.time(x));
    }
  });
}

/** Where a key acts: at the pointer if that is over the waveform, else in its middle. */
function focusOf(scene: Scene): number {
  const { pointer, view } = scene;
  return scene.snap(pointer?.x ?? view.x(view.centre), pointer?.y ?? 0);
}

/** Brings the next edge of the marked lines, or of any line, to the middle. */
function stepToEdge(scene: Scene, forward: boolean): void {
  const { view, marked, trace } = scene;
  const now = Math.round(view.centre);
  const edges = (marked.length > 0 ? marked : trace.signals)
    .flatMap(({ index }) => [...index.around(now, 2)])
    .filter((time) => (forward ? time > now : time < now));
  if (edges.length > 0) {
    view.show(forward ? Math.min(...edges) : Math.max(...edges), view.span);
    scene.pointer = null;
  }
}

function toggleCursors({ cursors, view }: Scene): void {
  const shown = cursors.some((time) => time !== null);
  const times = [-1, 1].map((side) => (shown ? null : view.rounded(view.centre + (side * view.span) / 6)));
  cursors.splice(0, 2, ...times);
}

/** By KeyboardEvent.key in lower case; the toolbar's buttons name them too. */
export function act(waveform: Waveform, scene: Scene, key: string): boolean {
  const { view } = scene;
  switch (key) {
    case "+": case "=": case "arrowup": view.zoom(0.5, focusOf(scene)); break;
    case "-": case "_": case "arrowdown": view.zoom(2, focusOf(scene)); break;
    case "arrowleft": view.pan(-view.width / 8); break;
    case "arrowright": view.pan(view.width / 8); break;
    case "home": view.show(view.span / 2, view.span); break;
    case "end": view.show(view.end - view.span / 2, view.span); break;
    case "pageup": waveform.scrollTo(scene.scroll - 4 * scene.signalHeight); break;
    case "pagedown": waveform.scrollTo(scene.scroll + 4 * scene.signalHeight); break;
    case "f": case "0": view.fit(); break;
    case "n": case "p": stepToEdge(scene, key === "n"); break;
    case "1": case "2": scene.cursors[Number(key) - 1] = focusOf(scene); break;
    case "c": toggleCursors(scene); break;
    case "escape": scene.cursors.fill(null); break;
    default: return false;
  }
  return true;
}
