/** The stretch of time in sight, and its mapping to pixels. */
import { clamp } from "../dom";

const LEAST_PS_A_PIXEL = 2;
/** Beyond either end of the capture, as a share of what is in sight. */
const OVERHANG = 0.5;

export class Viewport {
  from = 0;
  span = 1;
  /** Where time is drawn: to the right of the labels. In CSS pixels. */
  left = 0;
  width = 1;
  end = 1;

  get to(): number {
    return this.from + this.span;
  }

  get centre(): number {
    return this.from + this.span / 2;
  }

  get perPixel(): number {
    return this.span / this.width;
  }

  x(time: number): number {
    return this.left + (time - this.from) / this.perPixel;
  }

  time(x: number): number {
    return this.from + (x - this.left) * this.perPixel;
  }

  /** Within the capture, and with no more digits than a pixel can tell. */
  rounded(time: number): number {
    const step = 10 ** Math.floor(Math.log10(this.perPixel));
    return clamp(Math.round(time / step) * step, 0, this.end);
  }

  show(centre: number, span: number): void {
    this.span = this.allowed(span);
    this.from = clamp(centre - this.span / 2, -OVERHANG * this.span, this.end - (1 - OVERHANG) * this.span);
  }

  fit(): void {
    this.show(this.end / 2, Infinity);
  }

  pan(pixels: number): void {
    this.show(this.centre + pixels * this.perPixel, this.span);
  }

  /** `time` stays under its pixel. */
  zoom(factor: number, time = this.centre): void {
    const span = this.allowed(this.span * factor);
    if (span >= this.allowed(Infinity)) {
      this.fit();
    } else {
      this.show(time + ((this.centre - time) * span) / this.span, span);
    }
  }

  private allowed(span: number): number {
    /* Far into a capture, a double no longer tells picoseconds apart. */
    const least = this.width * Math.max(LEAST_PS_A_PIXEL, this.end * 2 ** -48);
    return clamp(span, least, 1.02 * this.end);
  }
}
