// Starts the page's other scripts. The content security policy lets a script start only from an address made here.

import { versioned } from "../shared/files";

interface TrustedTypes {
  createPolicy(name: string, rules: Policy): Policy;
}

interface Policy {
  createScriptURL(url: string): string;
}

const rules: Policy = { createScriptURL: (url) => url };
const policy = (window as { trustedTypes?: TrustedTypes }).trustedTypes?.createPolicy("own-scripts", rules) ?? rules;

export function startWorker(name: "worker.js" | "files.js"): Worker {
  return new Worker(policy.createScriptURL(versioned(name)));
}

/** Resolves to whether the page will open without the network. Without TLS, a browser does not allow that. */
export async function keepForOfflineUse(): Promise<boolean> {
  try {
    // Asks the browser not to drop the key and the models when its disk fills up.
    void navigator.storage.persist();
    await navigator.serviceWorker.register(policy.createScriptURL("offline.js"));
    await navigator.serviceWorker.ready;
    return true;
  } catch {
    return false;
  }
}
