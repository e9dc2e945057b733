/** A list of any length, of which only the rows in sight are in the document. */
import { clamp, element } from "./dom";

const SPARE_ROWS = 20;
/** Browsers cap an element's height; a longer list scrolls by more than a pixel a pixel. */
const MOST_PIXELS = 8e6;

export class VirtualList {
  private readonly spacer = element("div", "spacer");
  private readonly block = element("div", "rows");
  private readonly shown = new Map<number, HTMLElement>();
  private items: number[] = [];
  private chosen = -1;

  constructor(
    private readonly box: HTMLElement,
    private readonly rowHeight: number,
    private readonly makeRow: (item: number) => HTMLElement,
    private readonly onChoose: (item: number) => void,
  ) {
    this.spacer.append(this.block);
    box.append(this.spacer);
    box.style.setProperty("--row", `${rowHeight}px`);
    box.onscroll = (): void => {
      this.render();
    };
    box.onkeydown = (event): void => {
      this.move(event);
    };
    new ResizeObserver(() => {
      this.render();
    }).observe(box);
  }

  setItems(items: number[]): void {
    this.items = items;
    this.shown.clear();
    this.block.replaceChildren();
    this.spacer.style.height = `${Math.min(items.length * this.rowHeight, MOST_PIXELS)}px`;
    this.box.scrollTop = 0;
    this.mark(this.chosen);
  }

  /** Marks the item, or none for -1, and brings it into sight. */
  mark(item: number): void {
    this.chosen = item;
    const top = this.items.indexOf(item) * this.rowHeight;
    if (top >= 0) {
      const lowest = top + this.rowHeight - this.box.clientHeight;
      this.box.scrollTop = clamp(this.box.scrollTop * this.stretch(), lowest, top) / this.stretch();
    }
    this.render();
  }

  private stretch(): number {
    const { clientHeight } = this.box;
    const height = this.items.length * this.rowHeight;
    return height > MOST_PIXELS ? (height - clientHeight) / (MOST_PIXELS - clientHeight) : 1;
  }

  private move(event: KeyboardEvent): void {
    const page = Math.max(1, Math.floor(this.box.clientHeight / this.rowHeight) - 1);
    const steps: Record<string, number | undefined> = {
      ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity,
      Enter: 0, " ": 0,
    };
    const step = steps[event.key];
    if (step !== undefined && this.items.length > 0) {
      event.preventDefault();
      const place = this.items.indexOf(this.chosen) + step;
      this.onChoose(this.items[clamp(place, 0, this.items.length - 1)]);
    }
  }

  private build(place: number): HTMLElement {
    const item = this.items[place];
    const row = this.makeRow(item);
    row.id = `${this.box.id}-${item}`;
    row.setAttribute("role", "option");
    row.setAttribute("aria-posinset", String(place + 1));
    row.setAttribute("aria-setsize", String(this.items.length));
    row.onclick = (): void => {
      this.onChoose(item);
    };
    return row;
  }

  /** Rows that stay in sight stay in the document, and so does a selection of their text. */
  private render(): void {
    const top = this.box.scrollTop * this.stretch();
    const first = Math.max(0, Math.floor(top / this.rowHeight) - SPARE_ROWS);
    const inSight = Math.ceil(this.box.clientHeight / this.rowHeight);
    const end = Math.min(this.items.length, first + inSight + 2 * SPARE_ROWS);
    for (const [place, row] of this.shown) {
      if (place < first || place >= end) {
        row.remove();
        this.shown.delete(place);
      }
    }
    this.box.removeAttribute("aria-activedescendant");
    let next: HTMLElement | null = null;
    for (let place = end - 1; place >= first; place--) {
      const row: HTMLElement =
        this.shown.get(place) ?? this.block.insertBefore(this.build(place), next);
      this.shown.set(place, row);
      row.setAttribute("aria-selected", String(this.items[place] === this.chosen));
      if (this.items[place] === this.chosen) {
        this.box.setAttribute("aria-activedescendant", row.id);
      }
      next = row;
    }
    this.block.style.top = `${first * this.rowHeight - top + this.box.scrollTop}px`;
  }
}
