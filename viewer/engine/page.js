/* For emscripten: each function of page.h calls its namesake in the Collector. */
for (const name of ["item", "data", "progress", "changes", "transfer", "keeps_spare", "line", "channel", "summary"]) {
  mergeInto(LibraryManager.library, {
    [`page_${name}`]: new Function(`return Module["page"]["page_${name}"].apply(Module["page"], arguments);`),
  });
}
