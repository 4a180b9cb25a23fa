// What the address bar holds after its `#`, which a browser never sends to a server.

import type { Invitation } from "../shared/messages";

/** The secret begins with a checksum, and these characters are within that. */
const ID_CHARACTERS = 6;

export type Destination =
  | { kind: "invitation"; invitation: Invitation }
  | { kind: "visit"; id: string }
  | { kind: "start" }
  | { kind: "damaged" };

/** `2/KEY/SECRET`, perhaps with `/EXPIRY`. It forgives capitals, spaces, and punctuation at the end. */
export function destinationOf(hash: string): Destination {
  const text = hash
    .toLowerCase()
    .replace(/^#|%20|%0a|%0d|\s/g, "")
    .replaceAll("%2f", "/");
  if (text === "") return { kind: "start" };
  const [, id] = /^model-([a-z2-7]+)$/.exec(text) ?? [];
  if (id !== undefined) return { kind: "visit", id };
  const [, key, secret, expires] = /^2\/([a-z2-7]{52})\/([a-z2-7]{32})(?:\/(\d{10,}))?/.exec(text) ?? [];
  if (key === undefined || secret === undefined) return { kind: "damaged" };
  const invitation = {
    id: secret.slice(0, ID_CHARACTERS),
    credentials: `${key}/${secret}`,
    expires: expires === undefined ? null : Number(expires),
  };
  return { kind: "invitation", invitation };
}

/** It opens the model in this browser, and is of no use in any other. */
export function hashOfVisit(id: string): string {
  return `#model-${id}`;
}
