// Calls the WebAssembly module. `web/core/src/exports.rs` is the other side.

import { versioned } from "../shared/files";
import type { Input, Output } from "../shared/messages";

interface Exports {
  memory: WebAssembly.Memory;
  input_room(bytes: number): number;
  handle(jsonBytes: number, seconds: number): number;
  next_output(): number;
}

const encoder = new TextEncoder();
const decoder = new TextDecoder();

export class Core {
  private constructor(private readonly exports: Exports) {}

  static async load(): Promise<Core> {
    const { instance } = await WebAssembly.instantiateStreaming(fetch(versioned("core.wasm")));
    return new Core(instance.exports as unknown as Exports);
  }

  /** `isBusy` says that more work is due at once. */
  handle(input: Input, bytes = new ArrayBuffer(0)): { outputs: Output[]; isBusy: boolean } {
    const { exports } = this;
    const json = encoder.encode(JSON.stringify(input));
    // An address comes as a signed number, and any call may move the memory.
    const address = exports.input_room(json.length + bytes.byteLength) >>> 0;
    const room = new Uint8Array(exports.memory.buffer, address);
    room.set(json);
    room.set(new Uint8Array(bytes), json.length);
    const isBusy = exports.handle(json.length, performance.now() / 1000) !== 0;

    const outputs: Output[] = [];
    for (let places = exports.next_output(); places !== 0; places = exports.next_output()) {
      const { buffer } = exports.memory;
      const [jsonAt = 0, jsonBytes = 0, bytesAt = 0, length = 0] = new Uint32Array(buffer, places >>> 0, 4);
      const output = JSON.parse(decoder.decode(new Uint8Array(buffer, jsonAt, jsonBytes))) as Output;
      outputs.push(Object.assign(output, { bytes: buffer.slice(bytesAt, bytesAt + length) }));
    }
    return { outputs, isBusy };
  }
}
