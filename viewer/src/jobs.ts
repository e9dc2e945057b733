/** Runs a scsiscope subcommand in a worker of its own, so that ending the worker cancels it. */
import { embeddedEngine } from "./embedded";
import type { Reply, Request, Result } from "./model";

/** The bundle of worker/main.ts; build.js defines it. */
declare const WORKER_SOURCE: string;

const workerUrl = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));

/** Never settles once `signal` is aborted. */
export function runJob(
  request: Omit<Request, "engine">,
  signal: AbortSignal,
  onProgress?: (done: number) => void,
): Promise<Result> {
  return new Promise((resolve) => {
    const worker = new Worker(workerUrl);
    const stop = (): void => {
      worker.terminate();
      worker.onmessage = null;
    };
    const crash = (cause: string): void => {
      stop();
      const message = /memory|allocat/i.test(cause)
        ? "is too large for this browser's memory; the scsiscope program reads any size"
        : `could not be decoded in this browser (${cause})`;
      const messages = [`${request.input.path}: ${message}`];
      resolve({ status: 2, messages, output: new Uint8Array(), decoded: null });
    };
    signal.addEventListener("abort", stop);
    worker.onerror = (event): void => {
      crash(event.message);
    };
    worker.onmessage = ({ data }: MessageEvent<Reply>): void => {
      if ("progress" in data) {
        onProgress?.(data.progress);
      } else if ("crash" in data) {
        crash(data.crash);
      } else {
        stop();
        resolve(data.result);
      }
    };
    worker.postMessage({ ...request, engine: embeddedEngine() } satisfies Request);
  });
}
