/** Starts the page, and listens for what concerns it as a whole: files, tabs and keys. */
import { App, TABS } from "./app";
import { button, byId } from "./dom";
import { embeddedSamples, takeEmbeddedCapture } from "./embedded";
import { dropped, inputOf, named } from "./files";
import type { Input } from "./model";
import { makeSplitter } from "./splitter";

function listenForFiles(app: App): void {
  const take = (files: Input["files"]): void => {
    const input = inputOf(files, app.input);
    if (input) {
      void app.open(input);
    } else if (files.length > 0) {
      app.say([`${files[0].name} goes with a capture: open that first, or both at once.`], true);
    }
  };
  const picker = byId("picker", HTMLInputElement);
  picker.onchange = (): void => {
    take(named(picker.files));
    picker.value = "";
  };
  byId("open").onclick = byId("choose").onclick = (): void => {
    picker.click();
  };
  const showDrop = (shown: boolean) => (event: DragEvent): void => {
    if (event.dataTransfer?.types.includes("Files")) {
      event.preventDefault();
      document.body.classList.toggle("dropping", shown);
    }
  };
  document.ondragover = showDrop(true);
  document.ondragleave = showDrop(false);
  document.ondrop = (event): void => {
    showDrop(false)(event);
    if (event.dataTransfer) {
      dropped(event.dataTransfer).then(take, () => {
        app.say(["This browser does not let the page read that folder: drop the files in it."], true);
      });
    }
  };
}

function listenForKeys(app: App): void {
  const help = byId("help", HTMLDialogElement);
  const save = byId("save", HTMLDetailsElement);
  byId("help-open").onclick = (): void => {
    help.showModal();
  };
  document.onclick = (event): void => {
    save.open &&= event.target === save.firstElementChild;
  };
  document.onkeydown = (event): void => {
    const isTyping = (event.target as Element).matches("input:not([type=checkbox]), select");
    if (event.defaultPrevented || isTyping || help.open || event.altKey) {
      return;
    }
    const control = event.ctrlKey || event.metaKey;
    /* Elsewhere the arrow and paging keys scroll what has the focus. */
    const isForWaveform = event.key.length === 1 || event.key === "Escape" ||
      (event.target as Element).matches("body, #commands, #findings, #lower *");
    if (control ? event.key === "f" && document.body.dataset.tab === "trace" : event.key === "/") {
      app.showTab("trace");
      byId("search", HTMLInputElement).select();
    } else if (control && event.key === "o") {
      byId("picker").click();
    } else if (event.key === "?") {
      help.showModal();
    } else if (event.key === "Escape" && save.open) {
      save.open = false;
    } else if (control || !isForWaveform || !app.waveform.press(event.key)) {
      return;
    }
    event.preventDefault();
  };
}

function start(): void {
  const capture = takeEmbeddedCapture();
  const app = new App(document.documentElement.outerHTML);
  listenForFiles(app);
  listenForKeys(app);
  makeSplitter(byId("splitter"), byId("lower"));
  for (const tab of TABS) {
    byId(`${tab}-tab`).onclick = (): void => {
      app.showTab(tab);
    };
  }
  byId("notice-close").onclick = (): void => {
    app.say([], false);
    byId("wiring-side").append(byId("options-form"));
  };
  byId("samples").append(...embeddedSamples().map(({ title, input }) => button(title, () => void app.open(input()))));
  if (capture) {
    void app.open(capture);
  }
}

document.addEventListener("DOMContentLoaded", start);
