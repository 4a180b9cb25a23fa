// Who gets in, what the others are told, and what a browser is sent.

import assert from "node:assert/strict";
import { labTest } from "./lab";
import { BRACKET, script } from "./parts";
import { messagesOf, Relay } from "./relay";
import { clickOpen, open, sees, stored } from "./visitor";

/** `Idle` and `Working`, each with its length. */
const SIGNS_OF_LIFE = ["0106", "0142"];

labTest("only the click uses a link, whose secret is in no request and leaves the address bar", async (lab) => {
  await lab.publish(BRACKET, "[roles.supplier]\nhide = [{ kind = 'hole' }]");
  const relay = await Relay.start(lab, (await lab.serve()).port);
  const link = await lab.invite(relay.url, "supplier");
  const secret = link.slice(-20);

  const scanner = await lab.newDevice();
  await scanner.goto(link, { waitUntil: "networkidle" });
  assert.deepEqual(await scanner.getByRole("button").allTextContents(), ["Open"]);
  assert.match(await lab.run("owner", "list"), /supplier +unused/);

  const page = await lab.newDevice();
  const asked: string[] = [];
  page.context().on("request", (request) => asked.push(request.url()));
  await open(page, link);
  await sees(page, "2 of 2 features");
  assert.deepEqual(await page.locator("#name, #role").allTextContents(), ["pump", "supplier"]);
  assert.match(await lab.run("owner", "list"), /supplier +in use/);
  assert.ok(!page.url().includes(secret) && relay.requests.includes("GET /socket") && !relay.requests.includes(secret));
  assert.ok(asked.length > 3 && asked.every((url) => url.startsWith(relay.url)));
  assert.deepEqual(await stored(page, "device"), [{ extractable: false }]);

  await scanner.getByRole("button").click();
  await sees(scanner, "already in use on another device");
  await scanner.goto("about:blank");
  await scanner.goto(page.url().replace("model-", "model-a"));
  await sees(scanner, "only in the browser that it was copied from");
});

labTest("a link for two devices lets two in, and each of them again", async (lab) => {
  await lab.publish(BRACKET);
  const link = await lab.invite((await lab.serve()).url, "full", "--devices 2");
  const first = await open(await lab.newDevice(), link);
  await open(await lab.newDevice(), link);
  const third = await lab.newDevice();
  await clickOpen(third, link);
  await sees(third, "already in use on another device");
  await sees(await open(first, link), "up to date");
  assert.match(await lab.run("owner", "list"), /in use, 2 of 2 devices/);
});

labTest("revoking ends an open page and deletes its copy", async (lab) => {
  await lab.publish(BRACKET);
  const page = await open(await lab.newDevice(), await lab.invite((await lab.serve()).url));
  await sees(page, "kept for offline use");
  assert.notDeepEqual(await stored(page, "pieces"), []);
  await lab.run("owner", "revoke ann");
  await sees(page, "The owner has revoked this link.");
  assert.ok(await page.locator("#canvas").isHidden());
  assert.deepEqual(await stored(page, "pieces"), []);
  await page.reload();
  await sees(page, "The owner has revoked this link.");
  assert.match(await lab.run("owner", "audit"), /revoked link/);
});

labTest("an expired or altered link, and a browser without WebGL, are each told what to do", async (lab) => {
  await lab.publish(BRACKET);
  const { url } = await lab.serve();
  const page = await lab.newDevice();
  await clickOpen(page, await lab.invite(url, "full", "--expires 0s"));
  await sees(page, "This link has expired.");

  const link = await lab.invite(url);
  await clickOpen(page, link.slice(0, -1) + (link.endsWith("a") ? "b" : "a"));
  await sees(page, "This link is cut short or altered.");
  await page.goto("about:blank");
  await page.goto(link.slice(0, -9));
  await sees(page, "This link is cut short or altered.");

  const without = await (await lab.launch(["--disable-3d-apis"])).newPage();
  await without.goto(link);
  await sees(without, "This browser cannot draw in 3D");
  await open(page, link);
});

labTest("twins give a browser the same bytes, and a role without real names is not told the model's", async (lab) => {
  const policy = "[roles.supplier]\nneutral_names = true\nhide = [{ name = 'channel', optional = true }]";
  const sent = async (who: string, secret: string, role: string): Promise<string> => {
    await lab.publish(BRACKET + script([["channel", secret]]), policy, who);
    const relay = await Relay.start(lab, (await lab.serve(undefined, who)).port);
    await open(await lab.newDevice(), await lab.invite(relay.url, role, "", who));
    const [socket = assert.fail()] = relay.sockets.toSorted((one, other) => other.length - one.length);
    // The first message is the random challenge, and signs of life come by the clock.
    const messages = messagesOf(socket)
      .slice(1)
      .map((message) => message.toString("hex"));
    return messages.filter((message) => !SIGNS_OF_LIFE.includes(message)).join("");
  };
  const [here, there] = ["hole = { at = [10, 10, 10], diameter = 3 }", "hole = { at = [40, 50, 10], diameter = 7 }"];
  const first = await sent("one", here, "supplier");
  assert.equal(await sent("other", there, "supplier"), first);
  const whole = await sent("one", here, "full");
  assert.notEqual(await sent("other", there, "full"), whole);
  const name = Buffer.from("pump").toString("hex");
  assert.ok(whole.includes(name) && !first.includes(name) && first.length > 200);
});
