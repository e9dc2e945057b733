/** As much as is used of the module that emscripten generates. */
declare module "engine" {
  export interface Engine {
    HEAPU8: Uint8Array;
    FS: {
      filesystems: { WORKERFS: unknown };
      mkdirTree(path: string): void;
      chdir(path: string): void;
      mount(kind: unknown, options: { blobs: { name: string; data: Blob }[] }, at: string): void;
      symlink(target: string, path: string): void;
      writeFile(path: string, bytes: Uint8Array, options: { canOwn: boolean }): void;
      readFile(path: string): Uint8Array;
      open(path: string, mode: string): unknown;
      close(stream: unknown): void;
      getStream(descriptor: number): unknown;
    };
    callMain(words: string[]): void;
  }

  export default function createEngine(settings: {
    wasmBinary: Uint8Array;
    page: object;
    locateFile: (name: string) => string;
    quit: (status: number, cause: unknown) => void;
  }): Promise<Engine>;
}
