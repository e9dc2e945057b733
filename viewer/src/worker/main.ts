/** The worker: runs one scsiscope subcommand on files in memory, and replies. */
import createEngine from "engine";
import type { Engine } from "engine";
import type { Input, Reply, Request, Result } from "../model";
import { Collector } from "./collector";

/** Larger files are read piece by piece, which is slower. */
const MOST_READ_WHOLE = 64e6;
const PROGRESS_INTERVAL_MS = 50;

function reply(message: Reply, transfer: ArrayBuffer[] = []): void {
  self.postMessage(message, { transfer });
}

function buffersIn(value: unknown): ArrayBuffer[] {
  if (ArrayBuffer.isView(value)) {
    return [value.buffer as ArrayBuffer];
  }
  return typeof value === "object" && value ? Object.values(value).flatMap(buffersIn) : [];
}

async function mount({ FS }: Engine, files: Input["files"]): Promise<void> {
  for (const [index, { name, content }] of files.entries()) {
    const path = `/in/${name}`;
    FS.mkdirTree(path.slice(0, path.lastIndexOf("/")));
    if (content.size <= MOST_READ_WHOLE) {
      FS.writeFile(path, new Uint8Array(await content.arrayBuffer()), { canOwn: true });
    } else {
      FS.mkdirTree(`/large/${index}`);
      FS.mount(FS.filesystems.WORKERFS, { blobs: [{ name: "file", data: content }] }, `/large/${index}`);
      FS.symlink(`/large/${index}/file`, path);
    }
  }
  FS.chdir("/in");
}

async function run(request: Request): Promise<Result> {
  let reported = 0;
  const onProgress = (progress: number): void => {
    if (Date.now() - reported > PROGRESS_INTERVAL_MS) {
      reported = Date.now();
      reply({ progress });
    }
  };
  let status = 0;
  const page: Collector = new Collector(() => engine.HEAPU8, onProgress, request.keepFrom ?? 0);
  const engine = await createEngine({
    wasmBinary: request.engine,
    page,
    locateFile: (name) => name,
    quit: (code, cause) => {
      if (cause instanceof Error && cause.name !== "ExitStatus") {
        throw cause;
      }
      status = code;
    },
  });
  const { FS } = engine;
  await mount(engine, request.input.files);
  FS.mkdirTree("/out");
  for (const descriptor of [1, 2]) {
    FS.close(FS.getStream(descriptor));
    FS.open(`/out/${descriptor}`, "w");
  }
  const { options, path } = request.input;
  engine.callMain([...request.words, ...options, "--", path === "-" ? "./-" : path]);
  const said = new TextDecoder().decode(FS.readFile("/out/2"));
  return {
    status,
    messages: said.split("\n").filter(Boolean).map((line) => line.replace(/^scsiscope: /, "")),
    output: FS.readFile(status === 0 && request.output ? request.output : "/out/1"),
    decoded: page.finish(),
  };
}

self.onmessage = (event: MessageEvent<Request>): void => {
  run(event.data).then(
    (result) => {
      reply({ result }, buffersIn(result));
    },
    (cause: unknown) => {
      reply({ crash: cause instanceof Error ? cause.message : String(cause) });
    },
  );
};
