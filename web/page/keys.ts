// The keyboard. The keys for commands are the core's, and so the same as in the window.

import type { Act, Action, Point } from "../shared/messages";
import { html } from "./dom";

/** As a drag of so many pixels. */
const ARROWS: Record<string, Point> = {
  ArrowLeft: [-24, 0],
  ArrowRight: [24, 0],
  ArrowUp: [0, 24],
  ArrowDown: [0, -24],
};
const ON_THE_MODEL: Record<string, Action> = {
  PageUp: { scroll: [0, 0, 10] },
  PageDown: { scroll: [0, 0, -10] },
  Enter: { click: [0, 0] },
};
/** The keys that stand for the page's own buttons, by the id of each. */
const BUTTONS: Record<string, string> = { e: "show-downloads", p: "save-picture", "?": "show-help" };

/** A narrow screen shows the tree only on demand. */
function focusSearch(): void {
  if (html("search").offsetParent === null) html("show-tree").click();
  html("search").focus();
}

/** Returns whether the key has meant something. */
function takeKey(event: KeyboardEvent, act: Act): boolean {
  const { target } = event;
  // On a keyboard without Latin letters, a key goes by its place.
  const key = /^[^\p{sc=Latin}\P{L}]$/u.test(event.key) ? event.code.replace("Key", "") : event.key;
  if (target === html("canvas") || target === document.body) {
    const step = ARROWS[key];
    const actions: (Action | undefined)[] = step
      ? [{ grab: [0, 0] }, event.shiftKey ? { pan: step } : { orbit: step }]
      : [ON_THE_MODEL[key]];
    for (const action of actions) if (action) act(action);
    if (actions[0]) return true;
  }
  const button = BUTTONS[key.toLowerCase()];
  if (button !== undefined) html(button).click();
  else if (key === "/") focusSearch();
  else if (key === "Escape") act("cancel");
  else if (key.length === 1 && key !== " ") act({ key });
  else return false;
  return true;
}

export function listenToKeys(act: Act): void {
  addEventListener("keydown", (event) => {
    const isInAField = event.target instanceof Element && event.target.matches("[type=search], [type=number]");
    const isTyping = isInAField || document.querySelector("dialog[open]") !== null;
    const isTheBrowsers = event.ctrlKey || event.metaKey || event.altKey;
    if (!isTyping && !isTheBrowsers && !event.defaultPrevented && takeKey(event, act)) event.preventDefault();
  });
}
