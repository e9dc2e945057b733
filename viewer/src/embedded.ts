/**
 * What the page carries inside it, as base64 in script elements that do not run: the engine, the
 * samples, and the capture that capture/cli/commands/view.c or pageWith() appends.
 */
import { element } from "./dom";
import type { Input } from "./model";

/** A multiple of three, so that each part is base64 by itself. */
const PART_BYTES = 3 << 20;

function bytesOf(script: Element): Uint8Array<ArrayBuffer> {
  const text = atob(script.textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) {
    bytes[i] = text.charCodeAt(i);
  }
  return bytes;
}

function all(attribute: string): HTMLElement[] {
  return [...document.querySelectorAll<HTMLElement>(`[data-${attribute}]`)];
}

let engine: Uint8Array | undefined;

export function embeddedEngine(): Uint8Array {
  return (engine ??= bytesOf(all("engine")[0]));
}

export function embeddedSamples(): { title: string; input: () => Input }[] {
  return all("sample").map((script) => {
    const { sample: name = "", title = "" } = script.dataset;
    const files = (): Input["files"] => [{ name, content: new Blob([bytesOf(script)]) }];
    return { title, input: () => ({ path: name, files: files(), options: [] }) };
  });
}

/** Also takes it out of the document. */
export function takeEmbeddedCapture(): Input | null {
  const parts = new Map<string, Blob[]>();
  for (const script of all("file")) {
    const name = script.dataset.file ?? "";
    parts.set(name, [...(parts.get(name) ?? []), new Blob([bytesOf(script)])]);
  }
  const path = all("capture").at(0)?.dataset.capture;
  const options = all("option").map((each) => each.dataset.option ?? "");
  for (const each of ["file", "capture", "option"].flatMap(all)) {
    each.remove();
  }
  const files = [...parts].map(([name, blobs]) => ({ name, content: new Blob(blobs) }));
  return path === undefined ? null : { path, files, options };
}

function carrier(key: string, value: string, text = ""): string {
  const script = element("script", { type: "application/octet-stream", textContent: text });
  script.dataset[key] = value;
  return script.outerHTML;
}

function base64(blob: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = (): void => {
      resolve((reader.result as string).replace(/^[^,]*,/, ""));
    };
    reader.onerror = reject;
    reader.readAsDataURL(blob);
  });
}

/** `blank` is the page's markup before it showed anything. */
export async function pageWith(blank: string, input: Input): Promise<Blob> {
  const parts = [
    "<!DOCTYPE html>",
    blank.replace(/<\/body><\/html>$/, ""),
    carrier("capture", input.path),
    ...input.options.map((option) => carrier("option", option)),
  ];
  for (const { name, content } of input.files) {
    for (let at = 0; at === 0 || at < content.size; at += PART_BYTES) {
      parts.push(carrier("file", name, await base64(content.slice(at, at + PART_BYTES))));
    }
  }
  return new Blob(parts, { type: "text/html" });
}
