/** Small aids for building the page. Strings always become text, never markup. */

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> | string = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  Object.assign(made, typeof properties === "string" ? { className: properties } : properties);
  made.append(...children);
  return made;
}

export function button(label: string, action: () => void, className = ""): HTMLButtonElement {
  return element("button", { type: "button", className, onclick: action }, label);
}

export function byId(id: string): HTMLElement;
export function byId<T extends HTMLElement>(id: string, kind: new () => T): T;
export function byId(id: string, kind: new () => HTMLElement = HTMLElement): HTMLElement {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) {
    throw new Error(`page.html has no fitting #${id}`);
  }
  return found;
}

/** Copies the text, and says so on the button for a moment. */
export function copyOnClick(target: HTMLElement, text: () => string): void {
  const label = target.textContent;
  const say = (words: string): void => {
    target.textContent = words;
    setTimeout(() => (target.textContent = label), 1200);
  };
  target.onclick = (): void => {
    navigator.clipboard.writeText(text()).then(
      () => {
        say("Copied");
      },
      () => {
        say("Not allowed");
      },
    );
  };
}

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, value));
}
