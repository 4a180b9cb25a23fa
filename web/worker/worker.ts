// The worker: it gives the module its sockets, storage and clock, and passes on what it shows to the page.

import { Database } from "../shared/database";
import type { Change, Ending, FromWorker, Input, Invitation, Output, ToWorker } from "../shared/messages";
import { Core } from "./core";
import { deviceProof, type Prove } from "./device";
import { Keeper } from "./keeper";
import { Sockets } from "./sockets";

/** After this much work, the user's input and the sockets get a turn. */
const SLICE_MS = 8;
/** How often timeouts are looked for, and the cache is saved. */
const TICK_MS = 100;

function post(message: FromWorker): void {
  postMessage(message, "bytes" in message ? [message.bytes] : []);
}

/** One link, from the click until it ends. */
class Session {
  private isScheduled = false;
  private hasEnded = false;
  /** Unlike a timer, a message to oneself comes without delay, and after whatever else is waiting. */
  private readonly wakeUp = new MessageChannel();
  private changes: Change[] = [];

  constructor(
    private readonly core: Core,
    private readonly keeper: Keeper,
    private readonly prove: Prove,
  ) {
    this.wakeUp.port1.onmessage = () => this.work();
    setInterval(() => this.tick(), TICK_MS);
  }

  tell(input: Input, bytes?: ArrayBuffer): void {
    this.call(input, bytes);
    this.schedule();
  }

  private schedule(): void {
    if (!this.isScheduled) this.wakeUp.port2.postMessage(null);
    this.isScheduled = true;
  }

  private work(): void {
    this.isScheduled = false;
    const until = performance.now() + SLICE_MS;
    let isBusy = true;
    while (isBusy && performance.now() < until) isBusy = this.call("work");
    if (this.call("draw") || isBusy) this.schedule();
  }

  private tick(): void {
    this.save();
    this.schedule();
  }

  private save(): void {
    if (!this.keeper.isReady()) return;
    this.call("save");
    void this.keeper.save(this.changes);
    this.changes = [];
  }

  /** Returns whether more work is due at once. */
  private call(input: Input, bytes?: ArrayBuffer): boolean {
    if (this.hasEnded) return false;
    try {
      const { outputs, isBusy } = this.core.handle(input, bytes);
      for (const output of outputs) this.carryOut(output);
      return isBusy;
    } catch (error) {
      // The module stops like this when it runs out of memory.
      void this.end("failed", String(error));
      return false;
    }
  }

  private carryOut(output: Output): void {
    switch (output.kind) {
      case "dial":
        return void sockets.dial(output.channel, this.prove);
      case "send":
        return sockets.send(output.channel, output.bytes);
      case "hangUp":
        return sockets.hangUp(output.channel);
      case "keep":
      case "forget":
        return void this.changes.push(output);
      case "refused":
        return void this.end(this.keeper.end());
      case "failed":
        return void this.end("failed", output.cause);
      case "started":
      case "damagedLink":
        return;
      case "panels":
        void this.keeper.rename(output.name, output.role);
        // The page is not to say that the model is kept while the last of it is only in memory.
        if (output.status.link === "complete") this.save();
        return post(output);
      default:
        return post(output);
    }
  }

  private async end(ending: Ending | Promise<Ending>, cause = ""): Promise<void> {
    this.hasEnded = true;
    sockets.hangUpAll();
    post({ kind: "ended", ending: await ending, cause });
  }
}

/** Nothing is sent to the server unless the key and the link are safely kept. */
async function open(invitation: Invitation): Promise<Session | Ending> {
  const core = await loading;
  if (!core) return "noModule";
  try {
    const database = await Database.open();
    const [prove, earlier, pieces] = await Promise.all([
      deviceProof(database),
      database.visit(invitation.id),
      database.pieces(invitation.id),
    ]);
    for (const { name, offset, bytes } of pieces) core.handle({ stored: [name, offset] }, bytes);
    const { outputs } = core.handle({ start: [invitation.credentials, Math.floor(Math.random() * 256)] });
    if (outputs[0]?.kind !== "started") return "damagedLink";

    const visit = { ...invitation, name: earlier?.name ?? "", role: earlier?.role ?? null, openedAt: Date.now() };
    await database.keepVisit(visit).catch((error: unknown) => {
      // A model that is kept already can be opened however full the storage is.
      if (earlier?.credentials !== invitation.credentials) throw error;
    });
    return new Session(core, new Keeper(database, visit, (state) => post({ kind: "storage", state })), prove);
  } catch {
    return "noStorage";
  }
}

let session: Session | undefined;
const sockets = new Sockets((input, bytes) => session?.tell(input, bytes));
sockets.dialAhead();
const loading = Core.load().then(
  (core) => {
    sockets.dialAhead();
    return core;
  },
  () => undefined,
);

onmessage = async ({ data }: MessageEvent<ToWorker>) => {
  if (data.kind === "act") return session?.tell({ user: data.action }, data.bytes);
  if (data.kind === "drawn") return session?.tell("drawn");
  const opened = await open(data.invitation);
  if (typeof opened === "string") return post({ kind: "ended", ending: opened });
  session = opened;
  post({ kind: "opened" });
};
