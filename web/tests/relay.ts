// A TCP relay on loopback in front of the server, which records, slows and cuts what passes.

import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { Lab } from "./lab";

export class Relay {
  url = "";
  /** All that the browser has sent, as text. What goes over a WebSocket is masked, and cannot be read here. */
  requests = "";
  /** What the server has sent on each WebSocket, with the head of its answer. */
  readonly sockets: Buffer[] = [];
  /** Each WebSocket is cut after so many bytes. */
  cutAfterBytes = Infinity;
  /** Once all WebSockets together have carried so many bytes, they carry no more. */
  stallAfterBytes = Infinity;
  /** Nothing gets through while this is null. */
  target: number | null;
  private readonly open = new Set<Socket>();

  private constructor(target: number) {
    this.target = target;
  }

  static async start(lab: Lab, target: number): Promise<Relay> {
    const relay = new Relay(target);
    const server = createServer((client) => relay.carry(client)).listen(0, "127.0.0.1");
    await once(server, "listening");
    relay.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    lab.atEnd(() => {
      server.close();
      relay.cut();
    });
    return relay;
  }

  socketBytes(): number {
    return this.sockets.reduce((sum, bytes) => sum + bytes.length, 0);
  }

  cut(): void {
    for (const socket of this.open) socket.destroy();
    this.open.clear();
  }

  private carry(client: Socket): void {
    if (this.target === null) return void client.destroy();
    const server = connect(this.target, "127.0.0.1");
    for (const [one, other] of [
      [client, server],
      [server, client],
    ] as const) {
      this.open.add(one);
      one.on("error", () => other.destroy()).on("close", () => other.end());
    }
    let index: number | undefined;
    client.on("data", (bytes: Buffer) => {
      this.requests += bytes.toString("latin1");
      server.write(bytes);
    });
    server.on("data", (bytes: Buffer) => {
      if (bytes.toString("latin1").startsWith("HTTP/1.1 101")) index = this.sockets.push(Buffer.alloc(0)) - 1;
      if (index === undefined) return void client.write(bytes);
      const before = this.sockets[index] ?? Buffer.alloc(0);
      const room = Math.min(this.cutAfterBytes - before.length, this.stallAfterBytes - this.socketBytes());
      const passed = bytes.subarray(0, Math.max(0, room));
      this.sockets[index] = Buffer.concat([before, passed]);
      client.write(passed);
      if (before.length + passed.length >= this.cutAfterBytes) server.destroy();
    });
  }
}

/** The messages in what a server has sent on a WebSocket. */
export function messagesOf(socket: Buffer): Buffer[] {
  const messages = [];
  for (let at = socket.indexOf("\r\n\r\n") + 4; at + 2 <= socket.length;) {
    const isLong = socket[at + 1] === 126;
    const start = at + (isLong ? 4 : 2);
    at = start + (isLong ? socket.readUInt16BE(at + 2) : socket.readUInt8(at + 1));
    messages.push(socket.subarray(start, at));
  }
  return messages;
}
