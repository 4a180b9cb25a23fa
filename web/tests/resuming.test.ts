// Nothing comes twice: not after a cut, a reload, a restart or a time without the network.

import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import { eventually, type Lab, labTest } from "./lab";
import { BRACKET, script, SCATTERED } from "./parts";
import { messagesOf, Relay } from "./relay";
import { clickOpen, digest, download, open, press, sees, settled, stored } from "./visitor";

/** What has come for the view since the socket `first`, without the challenges and the signs of life. */
function viewBytes(relay: Relay, first = 0): number {
  const messages = relay.sockets.slice(first).flatMap((socket) => messagesOf(socket).slice(1));
  return messages.reduce((sum, { length }) => sum + (length > 5 ? length : 0), 0);
}

/** A calm visit to compare with, and a relay and a link for another. */
async function calmVisit(lab: Lab): Promise<{ bytes: number; mesh: string; relay: Relay; link: string }> {
  await lab.publish(SCATTERED);
  const { port } = await lab.serve();
  const [calm, relay] = [await Relay.start(lab, port), await Relay.start(lab, port)];
  const page = await open(await lab.newDevice(), await lab.invite(calm.url));
  const mesh = digest(await download(page, "STL"));
  return { bytes: viewBytes(calm), mesh, relay, link: await lab.invite(relay.url) };
}

labTest("a link that is cut again and again ends in the same mesh", async (lab) => {
  const { bytes, mesh, relay, link } = await calmVisit(lab);
  assert.ok(bytes > 6000, `${bytes}`);
  relay.cutAfterBytes = 1300;
  const page = await lab.newDevice();
  await clickOpen(page, link);
  await sees(page, "up to date");
  assert.equal(digest(await download(page, "STL")), mesh);
  assert.ok(relay.sockets.filter(({ length }) => length === relay.cutAfterBytes).length >= 3);
  // A cut costs a handshake and the beginning of the next message, and no whole message comes again.
  const whole = relay.sockets.flatMap(messagesOf).filter(({ length }) => length > 900);
  assert.ok(whole.length * 900 < bytes + 2000, `${whole.length} messages for ${bytes} bytes`);
});

labTest("a reload halfway costs only the rest, and one afterwards nothing", async (lab) => {
  const { bytes, mesh, relay, link } = await calmVisit(lab);
  relay.stallAfterBytes = Math.round(bytes * 0.75);
  const page = await lab.newDevice();
  await clickOpen(page, link);
  await eventually("the stall", () => relay.socketBytes() === relay.stallAfterBytes);
  await eventually("what has come to be saved", async () => {
    const pieces = await stored(page, "pieces");
    return pieces.reduce((sum, piece) => sum + (piece.bytes ?? 0), 0) > relay.stallAfterBytes - 1500;
  });
  const reloaded = async (): Promise<number> => {
    const first = relay.sockets.length;
    const url = page.url();
    await page.goto("about:blank");
    relay.stallAfterBytes = Infinity;
    await page.goto(url);
    await sees(page, "kept for offline use");
    return viewBytes(relay, first);
  };
  const rest = await reloaded();
  assert.ok(rest > 200 && rest < bytes * 0.25 + 1500, `${rest} of ${bytes}`);
  assert.ok((await reloaded()) < 100);
  assert.equal(digest(await download(page, "STL")), mesh);
});

labTest("a visited model opens with nothing to reach, and catches up once the server is back", async (lab) => {
  await lab.publish(BRACKET);
  const server = await lab.serve();
  const relay = await Relay.start(lab, server.port);
  const page = await open(await lab.newDevice(), await lab.invite(relay.url));
  await sees(page, "kept for offline use");
  relay.target = null;
  await server.stop();
  await page.goto("about:blank");
  await page.goto(relay.url);
  await page.getByRole("link", { name: "pump" }).click();
  await sees(page, "This is the copy that this browser has kept");
  await sees(page, "3 of 3 features");
  await settled(page);

  // A server that was started with the wrong home knows no link, and that is no revocation.
  relay.target = (await lab.serve(undefined, "stranger")).port;
  await sees(page, "is not the one that made this link");

  await lab.publish(BRACKET + script([["vent", "hole = { at = [10, 10, 10], diameter = 6 }"]]));
  relay.target = (await lab.serve()).port;
  await sees(page, "4 of 4 features");
  await page.locator("#banner").waitFor({ state: "hidden" });
  await press(page, "Changes");
});

labTest("a server that is away from the start is waited for", async (lab) => {
  await lab.publish(BRACKET);
  const relay = await Relay.start(lab, (await lab.serve()).port);
  relay.cutAfterBytes = 1;
  const page = await lab.newDevice();
  await clickOpen(page, await lab.invite(relay.url));
  await sees(page, "The page keeps trying");
  relay.cutAfterBytes = Infinity;
  await sees(page, "3 of 3 features");
});

labTest(
  "a full storage does not use a link up, and after a restart of the browser does not stop the work",
  async (lab) => {
    await lab.publish(BRACKET);
    const { url } = await lab.serve();
    const link = await lab.invite(url);
    // A running browser goes by the room that it has last found, so each quota gets a new one.
    const inABrowser = async (quotaSize: number, visit: (page: Page) => Promise<void>): Promise<void> => {
      const page = await lab.restartable();
      const browser = await page.context().newCDPSession(page);
      await browser.send("Storage.overrideQuotaForOrigin", { origin: url, quotaSize });
      await clickOpen(page, link);
      await visit(page);
      await page.context().close();
    };
    await inABrowser(1, (page) => sees(page, "storage is full or blocked"));
    assert.match(await lab.run("owner", "list"), /unused/);
    await inABrowser(1e9, (page) => sees(page, "kept for offline use"));
    await lab.publish(BRACKET + script([["vent", "hole = { at = [10, 10, 10], diameter = 6 }"]]));
    await inABrowser(1, async (page) => {
      await sees(page, "4 of 4 features");
      await sees(page, "storage is full, so the model is not kept");
    });
  },
);
