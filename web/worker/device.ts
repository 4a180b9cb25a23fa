// The key that links are bound to. `server/src/serve/web/proof.rs` checks what this answers.

import type { Database } from "../shared/database";

const PURPOSE = new TextEncoder().encode("switchface web 2");
const TOKEN = 0;
const SIGNATURE = 1;

/** Answers the server's challenge. */
export type Prove = (challenge: ArrayBuffer) => Promise<Uint8Array<ArrayBuffer>>;

/** No script can read the private key, not even this one. A page without TLS has no such keys, and takes a token. */
export async function deviceProof(database: Database): Promise<Prove> {
  const fresh = isSecureContext
    ? await crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, false, ["sign"])
    : crypto.getRandomValues(new Uint8Array(32));
  const key = await database.deviceKey(fresh);
  if (key instanceof Uint8Array) return () => Promise.resolve(Uint8Array.of(TOKEN, ...key));

  const publicKey = new Uint8Array(await crypto.subtle.exportKey("raw", key.publicKey));
  return async (challenge) => {
    const signed = Uint8Array.of(...PURPOSE, ...new Uint8Array(challenge));
    const signature = await crypto.subtle.sign({ name: "ECDSA", hash: "SHA-256" }, key.privateKey, signed);
    return Uint8Array.of(SIGNATURE, ...publicKey, ...new Uint8Array(signature));
  };
}
