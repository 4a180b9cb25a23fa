// What the user is told when a model cannot be shown: what has happened, and what to do next.

import type { Ending } from "../shared/messages";

export const ENDINGS: Record<Ending, [what: string, next: string]> = {
  expired: ["This link has expired.", "Ask whoever sent it for a new one."],
  revoked: [
    "The owner has revoked this link.",
    "The model has been removed from this browser. If you still need it, ask whoever sent the link for a new one.",
  ],
  used: [
    "This link is already in use on another device, or is no longer valid.",
    "Open it in the browser that opened it first, or ask whoever sent it for a new one.",
  ],
  damagedLink: [
    "This link is cut short or altered.",
    "Copy all of it from the invitation, with everything after the #, and paste it into the address bar.",
  ],
  unknownModel: [
    "This browser does not have this model.",
    "An address from the address bar works only in the browser that it was copied from, until the model is removed there. Open the link in your invitation, or ask the owner for one.",
  ],
  noWebGl: [
    "This browser cannot draw in 3D, because WebGL 2 is switched off or missing.",
    "Turn on graphics acceleration in its settings, or open the link in a recent Edge, Chrome, Firefox or Safari. Coming here has not used the link up.",
  ],
  noStorage: [
    "This browser’s storage is full or blocked, so it cannot keep the key for this link.",
    "Free some disk space or allow this site to store data, and then reload the page. The link has not been used up.",
  ],
  noModule: [
    "The viewer could not be loaded.",
    "Check your connection and reload the page. If that does not help, ask your IT department whether WebAssembly is blocked.",
  ],
  failed: [
    "The model cannot be shown.",
    "Reload the page. If it happens again, tell whoever sent the link what it says below.",
  ],
};
