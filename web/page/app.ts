// The page begins here. It finds out what the address leads to, and joins the worker to the viewer.

import { Database } from "../shared/database";
import type { Ending, FromWorker, Invitation, ToWorker } from "../shared/messages";
import { type Destination, destinationOf, hashOfVisit } from "./address";
import { byId } from "./dom";
import { askToOpen, showEnding, showVisits } from "./gate";
import { startWorker } from "./scripts";
import { Viewer } from "./viewer";

async function invitationOf(destination: Destination & { kind: "invitation" | "visit" }): Promise<Invitation | Ending> {
  if (destination.kind === "invitation") {
    await askToOpen();
    return destination.invitation;
  }
  const visit = await Database.open().then(
    (database) => database.visit(destination.id),
    () => undefined,
  );
  if (!visit) return "unknownModel";
  const { id, credentials, expires, refusal } = visit;
  return refusal ?? { id, credentials, expires };
}

async function main(): Promise<void> {
  const destination = destinationOf(location.hash);
  if (destination.kind === "start") return showVisits();
  if (destination.kind === "damaged") return showEnding("damagedLink");

  const worker = startWorker("worker.js");
  const hasFailed = new Promise((resolve) => (worker.onerror = resolve));
  const post = (message: ToWorker, transfer: Transferable[] = []): void => worker.postMessage(message, transfer);
  // Setting the graphics card up takes a moment, in which the worker can start.
  await new Promise(requestAnimationFrame);
  const gl = byId("canvas", HTMLCanvasElement).getContext("webgl2");
  const end = (ending: Ending, cause?: string): void => {
    worker.terminate();
    gl?.getExtension("WEBGL_lose_context")?.loseContext();
    showEnding(ending, cause);
  };
  if (!gl) return end("noWebGl");
  const viewer = new Viewer(gl, post);

  const invitation = await invitationOf(destination);
  if (typeof invitation === "string") return end(invitation);
  void hasFailed.then(() => end("noModule"));
  worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
    if (data.kind === "ended") return end(data.ending, data.cause);
    if (data.kind === "opened") history.replaceState(null, "", hashOfVisit(invitation.id));
    viewer.receive(data);
  };
  post({ kind: "open", invitation });
}

// Another link has been pasted into the address bar, or a model has been chosen from the list.
addEventListener("hashchange", () => location.reload());
void main();
