// The WebSockets to the server, one for each channel. When to dial and when to hang up is the module's decision.

import type { Channel, Input } from "../shared/messages";
import type { Prove } from "./device";

/** The server waits 15 s for a proof, and a spare socket must not be taken just before that. */
const SPARE_LIFETIME_MS = 12_000;

interface Dialled {
  socket: WebSocket;
  /** The server's first message. It stays pending if there is none. */
  challenge: Promise<ArrayBuffer>;
  at: number;
}

function dial(): Dialled {
  const socket = new WebSocket(new URL("socket", location.href).href.replace(/^http/, "ws"));
  socket.binaryType = "arraybuffer";
  const challenge = new Promise<ArrayBuffer>((resolve) => {
    socket.onmessage = ({ data }: MessageEvent<ArrayBuffer>) => resolve(data);
  });
  return { socket, challenge, at: performance.now() };
}

export class Sockets {
  private readonly open = new Map<Channel, WebSocket>();
  private spare: Dialled | undefined;

  constructor(private readonly tell: (input: Input, bytes?: ArrayBuffer) => void) {}

  /** Saves the round trips of opening a socket later. Nothing is sent on it until then, so no link is used. */
  dialAhead(): void {
    this.spare = this.takeSpare();
  }

  async dial(channel: Channel, prove: Prove): Promise<void> {
    this.hangUp(channel);
    const { socket, challenge } = this.takeSpare();
    this.open.set(channel, socket);
    const tell = (input: Input, bytes?: ArrayBuffer): void => {
      if (this.open.get(channel) === socket) this.tell(input, bytes);
    };
    socket.onclose = () => tell({ closed: channel });
    const proof = await prove(await challenge);
    if (socket.readyState !== WebSocket.OPEN) return;
    // An empty message is the end of what the server sends.
    socket.onmessage = ({ data }: MessageEvent<ArrayBuffer>) =>
      tell(data.byteLength > 0 ? { received: channel } : { closed: channel }, data);
    socket.send(proof);
    tell({ opened: channel }, await challenge);
  }

  send(channel: Channel, bytes: ArrayBuffer): void {
    const socket = this.open.get(channel);
    if (socket?.readyState === WebSocket.OPEN) socket.send(bytes);
  }

  hangUp(channel: Channel): void {
    this.open.get(channel)?.close();
    this.open.delete(channel);
  }

  hangUpAll(): void {
    for (const channel of this.open.keys()) this.hangUp(channel);
  }

  /** A new socket, unless the spare one is still good. */
  private takeSpare(): Dialled {
    const { spare } = this;
    this.spare = undefined;
    if (spare && spare.socket.readyState <= WebSocket.OPEN && performance.now() - spare.at < SPARE_LIFETIME_MS) {
      return spare;
    }
    spare?.socket.close();
    return dial();
  }
}
