/** Turns what is dropped or picked into the input of a decode. */
import type { Input } from "./model";

type Named = Input["files"][number];

/** Files that go with a capture, by their endings, and the options that name them. */
const COMPANIONS = [[/\.map$/i, "--map"], [/\.profile$/i, "--profile"]] as const;

export function withOption(options: string[], name: string, value: string | null): string[] {
  const others = options.filter((each, at) => each.split("=")[0] !== name && options[at - 1] !== name);
  return value ? [...others, `${name}=${value}`] : others;
}

/** A map or profile alone is for the capture that is open. Several captures are one export. */
export function inputOf(files: Named[], open: Input | null): Input | null {
  const optionOf = ({ name }: Named): string | undefined => COMPANIONS.find(([ending]) => ending.test(name))?.[1];
  const companions = files.filter(optionOf);
  const parts = files.filter((file) => !optionOf(file));
  let input = companions.length > 0 ? open : null;
  if (parts.length === 1) {
    input = { path: parts[0].name, files: parts, options: [] };
  } else if (parts.length > 1) {
    const path = /^[^/]*(?=\/)/.exec(parts[0].name)?.[0] ?? "export";
    const inside = parts.map(({ name, content }) => ({ name: `${path}/${name.replace(/.*\//, "")}`, content }));
    input = { path, files: inside, options: [] };
  }
  for (const file of companions) {
    const option = optionOf(file) ?? "";
    input &&= {
      path: input.path,
      files: [...input.files.filter(({ name }) => name !== file.name), file],
      options: option === "--map"
        ? withOption(input.options, option, file.name)
        : [...input.options.filter((each) => each !== `${option}=${file.name}`), `${option}=${file.name}`],
    };
  }
  return input;
}

export function named(files: FileList | null): Named[] {
  return [...(files ?? [])].map((content) => ({ name: content.name, content }));
}

async function filesIn(folder: FileSystemDirectoryEntry): Promise<Named[]> {
  const entries = await new Promise<FileSystemEntry[]>((resolve, reject) => {
    folder.createReader().readEntries(resolve, reject);
  });
  const files = entries.filter((entry): entry is FileSystemFileEntry => entry.isFile);
  return Promise.all(
    files.map(async (entry) => ({
      name: `${folder.name}/${entry.name}`,
      content: await new Promise<File>((resolve, reject) => {
        entry.file(resolve, reject);
      }),
    })),
  );
}

export async function dropped(transfer: DataTransfer): Promise<Named[]> {
  const entry = [...transfer.items].at(0)?.webkitGetAsEntry();
  return entry?.isDirectory ? filesIn(entry as FileSystemDirectoryEntry) : named(transfer.files);
}

/** Splits at spaces, but for those in quotes. */
export function splitOptions(text: string): string[] {
  return (text.match(/(?:[^\s"']+|"[^"]*"|'[^']*')+/g) ?? []).map((word) =>
    word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"),
  );
}

export function joinOptions(options: string[]): string {
  return options.map((word) => (/[\s']/.test(word) ? `"${word}"` : word.includes('"') ? `'${word}'` : word)).join(" ");
}
