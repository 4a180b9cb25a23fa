// Finding and making elements. Whatever a user or a file has written goes in as text, and never as markup.

/** One that `index.html` is known to have. */
export function byId<Kind extends Element>(id: string, kind: new () => Kind): Kind {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page has no ${kind.name} "${id}"`);
  return element;
}

export function html(id: string): HTMLElement {
  return byId(id, HTMLElement);
}

export function input(id: string): HTMLInputElement {
  return byId(id, HTMLInputElement);
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

export function makeSvg(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** Setting the same text again would end the user's selection in it, and be read aloud again. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

const shownValues = new WeakMap<Element, string>();

/** Fills an element anew, unless it shows this value already. */
export function fill<Value>(element: Element, value: Value, contents: (value: Value) => (Node | string)[]): void {
  const json = JSON.stringify(value);
  if (shownValues.get(element) !== json) element.replaceChildren(...contents(value));
  shownValues.set(element, json);
}

/** What comes back from the worker is a moment old, so a field that is being dragged or typed in keeps its own value. */
export function setValue(field: HTMLInputElement, value: number): void {
  if (!field.matches(field.type === "range" ? ":active" : ":focus")) field.value = String(value);
}

/** Hands a file to the browser's downloads. */
export function saveFile(name: string, contents: Blob): void {
  const anchor = make("a", "");
  anchor.href = URL.createObjectURL(contents);
  anchor.download = name;
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
}
