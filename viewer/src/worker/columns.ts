/** Typed arrays that grow. */
import type { Strings } from "../model";

type Numbers = Float64Array | Uint32Array | Uint8Array;

export class Column<T extends Numbers> {
  length = 0;
  private store: T;

  constructor(private readonly kind: new (length: number) => T) {
    this.store = new kind(256);
  }

  push(value: number): void {
    if (this.length === this.store.length) {
      this.grow(1);
    }
    this.store[this.length++] = value;
  }

  append(values: T): void {
    if (this.length + values.length > this.store.length) {
      this.grow(values.length);
    }
    this.store.set(values, this.length);
    this.length += values.length;
  }

  values(): T {
    return this.store.subarray(0, this.length) as T;
  }

  private grow(more: number): void {
    const larger = new this.kind(Math.max(2 * this.length, this.length + more));
    larger.set(this.values());
    this.store = larger;
  }
}

export class StringColumn {
  readonly bytes = new Column<Uint8Array>(Uint8Array);
  private readonly ends = new Column<Uint32Array>(Uint32Array);

  push(heap: Uint8Array, address: number, length: number): void {
    if (length > 0) {
      this.bytes.append(heap.subarray(address, address + length));
    }
    this.ends.push(this.bytes.length);
  }

  values(): Strings {
    return { bytes: this.bytes.values(), ends: this.ends.values() };
  }
}
