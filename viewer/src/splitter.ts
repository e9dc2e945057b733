/** The bar between the lists and the waveform, moved by pointer or arrow keys. */
import { clamp } from "./dom";

export function makeSplitter(bar: HTMLElement, below: HTMLElement): void {
  const setHeight = (pixels: number): void => {
    const percent = clamp((100 * pixels) / innerHeight, 12, 85);
    below.style.height = `${percent}vh`;
    bar.ariaValueNow = percent.toFixed(0);
  };
  bar.onpointerdown = (event): void => {
    bar.setPointerCapture(event.pointerId);
    event.preventDefault();
  };
  bar.onpointermove = (event): void => {
    if (bar.hasPointerCapture(event.pointerId)) {
      setHeight(below.getBoundingClientRect().bottom - event.clientY - bar.offsetHeight / 2);
    }
  };
  bar.onkeydown = (event): void => {
    if (event.key === "ArrowUp" || event.key === "ArrowDown") {
      event.preventDefault();
      setHeight(below.offsetHeight + (event.key === "ArrowUp" ? 30 : -30));
    }
  };
}
