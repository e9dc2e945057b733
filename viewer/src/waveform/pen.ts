/** Draws on whole device pixels, in the colours of look.css. */

const FONT = "12px system-ui, sans-serif";
export const BOLD = `600 ${FONT}`;
export const MONO = "11px ui-monospace, SFMono-Regular, Consolas, monospace";

export class Pen {
  private readonly context: CanvasRenderingContext2D;
  private readonly colours = new Map<string, string>();
  private readonly widths = new Map<string, number>();
  private ratio = 1;
  private fill = "";
  private opacity = 1;
  private right = 0;
  private font = "";

  constructor(private readonly canvas: HTMLCanvasElement) {
    const context = canvas.getContext("2d", { alpha: false });
    if (!context) {
      throw new Error("this browser has no canvas");
    }
    this.context = context;
  }

  /** After a change of size or of theme. */
  reset(width: number, height: number): void {
    this.ratio = devicePixelRatio;
    this.canvas.width = Math.round(width * this.ratio);
    this.canvas.height = Math.round(height * this.ratio);
    this.canvas.style.width = `${width}px`;
    this.canvas.style.height = `${height}px`;
    this.context.scale(this.ratio, this.ratio);
    this.context.textBaseline = "middle";
    this.colours.clear();
    this.fill = this.font = "";
    this.opacity = 1;
    this.right = width + 8;
  }

  /** `name` is that of a custom property, without its dashes. */
  use(name: string, opacity = 1): this {
    if (name !== this.fill) {
      const colour = this.colours.get(name) ?? getComputedStyle(this.canvas).getPropertyValue(`--${name}`);
      this.colours.set(name, colour);
      this.context.fillStyle = colour;
      this.fill = name;
    }
    if (opacity !== this.opacity) {
      this.context.globalAlpha = this.opacity = opacity;
    }
    return this;
  }

  /** At least a pixel each way. */
  box(left: number, top: number, right: number, bottom: number): void {
    const [x, y] = [this.whole(Math.max(-8, left)), this.whole(top)];
    const width = this.whole(Math.min(right, this.right)) - x;
    if (right >= -8) {
      this.context.fillRect(x, y, Math.max(1, width), Math.max(1, this.whole(bottom) - y));
    }
  }

  diamond(x: number, y: number, size: number): void {
    this.context.beginPath();
    for (const [dx, dy] of [[0, -1], [1, 0], [0, 1], [-1, 0]]) {
      this.context.lineTo(x + 0.5 + dx * size, y + dy * size);
    }
    this.context.fill();
  }

  text(text: string, x: number, y: number, align: CanvasTextAlign = "left", font = FONT): void {
    this.setFont(font);
    this.context.textAlign = align;
    this.context.fillText(text, x, y + 1);
  }

  width(text: string, font = FONT): number {
    let sum = 0;
    for (const letter of text) {
      let width = this.widths.get(font + letter);
      if (width === undefined) {
        this.setFont(font);
        this.widths.set(font + letter, (width = this.context.measureText(letter).width));
      }
      sum += width;
    }
    return sum;
  }

  /** Cut to the room, at a comma or colon if there is one; empty if too little would be left. */
  fitted(text: string, room: number): string {
    let length = 0;
    for (let used = 0; length < text.length && (used += this.width(text[length])) <= room; ) {
      length++;
    }
    if (length === text.length) {
      return text;
    }
    const pause = Math.max(text.lastIndexOf(", ", length), text.lastIndexOf(": ", length));
    return pause > 0 ? text.slice(0, pause) : length > 3 ? `${text.slice(0, length - 1)}…` : "";
  }

  private setFont(font: string): void {
    if (font !== this.font) {
      this.context.font = this.font = font;
    }
  }

  private whole(length: number): number {
    return Math.floor(length * this.ratio) / this.ratio;
  }
}
