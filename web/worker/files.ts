// A worker that writes one mesh file. `web/files/src/lib.rs` is the other side.

import { versioned } from "../shared/files";

interface Exports {
  memory: WebAssembly.Memory;
  order_room(bytes: number): number;
  write_file(): number;
  file_address(): number;
}

/** The zip library brings imports for encryption, which are never called. */
const UNUSED_IMPORTS = new Proxy({}, { get: () => new Proxy({}, { get: () => () => undefined }) });

async function write(order: ArrayBuffer): Promise<ArrayBuffer> {
  const { instance } = await WebAssembly.instantiateStreaming(fetch(versioned("files.wasm")), UNUSED_IMPORTS);
  const exports = instance.exports as unknown as Exports;
  const room = exports.order_room(order.byteLength) >>> 0;
  new Uint8Array(exports.memory.buffer, room).set(new Uint8Array(order));
  const length = exports.write_file() >>> 0;
  const address = exports.file_address() >>> 0;
  return exports.memory.buffer.slice(address, address + length);
}

// An empty answer says that it has failed.
onmessage = async ({ data }: MessageEvent<ArrayBuffer>) => {
  const file = await write(data).catch(() => new ArrayBuffer(0));
  postMessage(file, [file]);
};
