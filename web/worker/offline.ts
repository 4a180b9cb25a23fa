// The service worker. It keeps the page's own files, so that a visited model opens without the network.
//
// A new version of the page is a new version of this script, which the browser looks for at each visit.

import { versioned } from "../shared/files";

declare const self: ServiceWorkerGlobalScope;

const { scope } = self.registration;
const PREFIX = `switchface ${scope} `;
const CACHE = PREFIX + versioned("files");
const FILES = ["./", ...["app.js", "worker.js", "style.css", "icon.svg", "core.wasm"].map(versioned)];

async function install(): Promise<void> {
  await (await caches.open(CACHE)).addAll(FILES);
  await self.skipWaiting();
}

/** The version before this one stays, since a page that is still starting may need its files. */
async function dropOldVersions(): Promise<void> {
  const others = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(others.slice(0, -1).map((name) => caches.delete(name)));
}

/** Mail programs add queries to links, which make no difference here. */
async function answer(request: Request): Promise<Response> {
  const kept = await caches.match(request, { cacheName: CACHE, ignoreSearch: true, ignoreVary: true });
  const known = kept ?? (await caches.match(request, { ignoreVary: true }));
  if (known) return known;
  // What writes files is kept from its first use on.
  const fetched = await fetch(request);
  const copy = fetched.clone();
  if (fetched.ok) void caches.open(CACHE).then((cache) => cache.put(request, copy));
  return fetched;
}

self.addEventListener("install", (event) => event.waitUntil(install()));
self.addEventListener("activate", (event) => event.waitUntil(dropOldVersions()));
self.addEventListener("fetch", (event) => {
  // Other sites of the same host may lie under this path.
  const name = event.request.url.slice(scope.length).replace(/[?#].*/, "");
  if (event.request.url.startsWith(scope) && /^([0-9a-f]+-\w+\.\w+)?$/.test(name)) {
    event.respondWith(answer(event.request));
  }
});
