// Looking at a model: its meshes, the tools, and the ways to work them.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { inflateRawSync } from "node:zlib";
import type { Page } from "playwright-core";
import { eventually, type Lab, labTest, sample } from "./lab";
import { BRACKET, script } from "./parts";
import { digest, download, open, pictureDigest, press, saved, sees, settled } from "./visitor";

async function openBracket(lab: Lab, page: Page, text = BRACKET): Promise<void> {
  await lab.publish(text);
  await open(page, await lab.invite((await lab.serve()).url));
}

/** Looks at the bracket from the top, and returns where on the page a point of it then is. */
async function fromTheTop(page: Page): Promise<(x: number, y: number) => [number, number]> {
  await press(page, "Ortho");
  await page.locator("#cube").getByText("TOP").click({ force: true });
  await page.locator("#cube").getByText("FRONT").waitFor({ state: "detached" });
  const box = (await page.locator("#canvas").boundingBox()) ?? assert.fail();
  // A fitted model fills 88% of the width or the height.
  const pixelsPerMm = 0.88 * Math.min(box.width / 80, box.height / 60);
  return (x, y) => [box.x + box.width / 2 + (x - 40) * pixelsPerMm, box.y + box.height / 2 - (y - 30) * pixelsPerMm];
}

async function changesThePicture(page: Page, what: string, act: () => Promise<unknown>): Promise<void> {
  const before = await pictureDigest(page);
  await act();
  await eventually(what, async () => (await pictureDigest(page)) !== before);
}

/** Of a whole file, or of the model in a 3MF, whose zip also names the system that has made it. */
function meshDigest(file: Buffer): string {
  const name = "3D/3dmodel.model";
  return digest(
    file.toString("latin1", 0, 2) === "PK" ? inflateRawSync(file.subarray(file.indexOf(name) + name.length)) : file,
  );
}

for (const name of ["gear-pump-cover", "mould"]) {
  labTest(`each level of the ${name} has the very mesh that the native client makes`, async (lab) => {
    await lab.publish(sample(`samples/${name}.toml`), sample(`configs/${name}.toml`));
    const link = await lab.invite((await lab.serve()).url, "full", "--devices 2");
    const page = await open(await lab.newDevice(), link);
    const { levels } = JSON.parse(await lab.run("ann", `fetch ${link} --json`)) as { levels: string[] };
    const digests = new Set<string>();
    for (let level = 1; level <= levels.length; level++) {
      await page.getByLabel("Level", { exact: true }).fill(String(level));
      await sees(page, `level ${level} of ${levels.length}`);
      for (const format of level === 1 ? ["GLB", "STL", "3MF"] : ["GLB"]) {
        const file = `native.${format.toLowerCase()}`;
        await lab.run("ann", `fetch ${link} --lod ${level} --out ${file}`);
        const native = meshDigest(readFileSync(lab.path(file)));
        assert.equal(meshDigest(await download(page, format)), native, `${format} at level ${level}`);
        digests.add(native);
      }
    }
    assert.equal(digests.size, levels.length + 2);
  });
}

labTest("the mouse picks, measures in both units, cuts and switches a feature", async (lab) => {
  const page = await lab.newDevice();
  await openBracket(lab, page);
  const at = await fromTheTop(page);
  await page.mouse.click(...at(56, 30));
  await page.getByRole("heading", { name: "pocket" }).waitFor();
  await page.getByRole("treeitem", { name: "pocket", selected: true }).waitFor();

  await press(page, "Measure");
  await page.mouse.click(...at(25, 30));
  await sees(page, /^diameter 10\.00\d* ± .* mm$/);
  await page.mouse.click(...at(50, 30));
  await sees(page, /^distance 30\.00\d* ± .* mm$/);
  await press(page, "inches");
  await sees(page, /^distance 1\.181\d* ± .* in$/);
  await page.keyboard.press("Escape");

  for (const tool of ["Section", "X-ray"]) await changesThePicture(page, tool, () => press(page, tool));
  await page.getByRole("checkbox", { name: "Show pocket" }).click();
  await sees(page, "2 of 3 features");
  await page.getByRole("searchbox").fill("BOR");
  await page.getByRole("treeitem", { name: "pocket" }).waitFor({ state: "detached" });
  await page.getByRole("treeitem", { name: "bore" }).waitFor();
  await press(page, "Download");
  assert.equal((await saved(page, /^PNG/)).toString("latin1", 1, 4), "PNG");
});

labTest("the keyboard alone turns the model and works the tree, in which equal features are one row", async (lab) => {
  const page = await lab.newDevice();
  const hole = (x: number): [string, string] => [`h${x}`, `name = "Vent"\nhole = { at = [${x}, 8, 10], diameter = 4 }`];
  await openBracket(lab, page, BRACKET + script([10, 20, 30].map(hole)));
  await changesThePicture(page, "an orbit", () => page.keyboard.press("ArrowLeft"));
  await changesThePicture(page, "a zoom", () => page.keyboard.press("PageUp"));
  await page.getByRole("treeitem", { name: "3 × Vent" }).waitFor();
  for (const key of ["/", "Tab", "End", " "]) await page.keyboard.press(key);
  await sees(page, "3 of 6 features");
  await page.keyboard.press("ArrowRight");
  await page.getByRole("treeitem", { name: "3 × Vent", expanded: true }).waitFor();
  for (const key of ["ArrowDown", "Enter"]) await page.keyboard.press(key);
  await page.getByRole("heading", { name: "Vent" }).waitFor();
  await page.keyboard.press("t");
  await sees(page, "4 of 6 features");
});

labTest("on a phone a tap picks, fingers turn and zoom, and nothing is wider than the screen", async (lab) => {
  const page = await lab.newDevice({ viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true });
  await openBracket(lab, page);
  await page.touchscreen.tap(...(await fromTheTop(page))(60, 30));
  await page.getByRole("heading", { name: "pocket" }).waitFor();
  await press(page, "Select nothing");
  await page.locator("#details").waitFor({ state: "hidden" });

  const touch = await page.context().newCDPSession(page);
  const swipe = async (...steps: number[][]): Promise<void> => {
    for (const [index, xs] of [...steps, []].entries()) {
      const type = index === 0 ? "touchStart" : xs.length > 0 ? "touchMove" : "touchEnd";
      await touch.send("Input.dispatchTouchEvent", { type, touchPoints: xs.map((x, id) => ({ x, y: 300, id })) });
    }
  };
  await changesThePicture(page, "a pinch", () => swipe([160, 200], [140, 220], [120, 240]));
  await swipe([100], [140], [180]);
  await eventually(
    "an orbit",
    async () => !(await page.locator("#cube g").first().getAttribute("transform"))?.startsWith("matrix(1 "),
  );
  await press(page, "Tree");
  await page.getByRole("treeitem", { name: "bore" }).waitFor();
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
});

labTest("parts are hidden, isolated and exploded, also after the graphics card was taken away", async (lab) => {
  const page = await lab.newDevice();
  await openBracket(lab, page, sample("samples/mould.toml"));
  await page.evaluate(async () => {
    const canvas = document.querySelector("canvas");
    const card = canvas?.getContext("webgl2")?.getExtension("WEBGL_lose_context");
    canvas?.addEventListener("webglcontextlost", () => setTimeout(() => card?.restoreContext()));
    card?.loseContext();
    await new Promise((resolve) => canvas?.addEventListener("webglcontextrestored", resolve));
  });
  await changesThePicture(page, "an exploded view", () => press(page, "Explode"));
  const triangles = async (): Promise<number> => (await download(page, "STL")).readUInt32LE(80);
  const all = await triangles();
  await page.getByRole("treeitem").nth(1).click();
  await press(page, "Isolate");
  const one = await triangles();
  await press(page, "Show all");
  await press(page, "Hide");
  assert.ok(one > 0 && one < all);
  assert.equal(await triangles(), all - one);
});

labTest("names stay text", async (lab) => {
  const name = "<img src=x onerror=alert(1)><b>&amp;";
  const page = await lab.newDevice();
  await openBracket(lab, page, BRACKET.replace('id = "bore"', `id = "bore"\nname = "${name}"`));
  await page.getByRole("treeitem", { name }).click();
  await page.getByRole("heading", { name }).waitFor();
  assert.equal(await page.locator("b, img[src=x]").count(), 0);
});

labTest("a new revision arrives by itself, and its changes can be coloured", async (lab) => {
  const page = await lab.newDevice();
  await openBracket(lab, page);
  await lab.publish(BRACKET + script([["vent", "hole = { at = [10, 10, 10], diameter = 6 }"]]));
  await sees(page, "4 of 4 features");
  await settled(page);
  await changesThePicture(page, "the changes", () => press(page, "Changes"));
  await sees(page, "modified");
});

labTest("a follower gets the leader's camera and selection, and reads why", async (lab) => {
  await lab.publish(BRACKET, "[roles.leader]\nlead = true");
  await lab.run("owner", "propose pump bore wider --because clearance");
  const { url } = await lab.serve();
  const leader = await open(await lab.newDevice(), await lab.invite(url, "leader"));
  const follower = await open(await lab.newDevice(), await lab.invite(url));
  await leader.getByLabel("Lead the camera").click();
  await leader.getByRole("treeitem", { name: "bore" }).click();
  await leader.keyboard.press("2");
  await follower.getByLabel("Follow the leader").click();
  await follower.locator("#cube").getByText("BACK").waitFor();
  await follower.getByRole("heading", { name: "bore" }).waitFor();
  await sees(follower, "clearance");
});

labTest("a package that is checked out is downloaded, and goes back by dropping a file", async (lab) => {
  await lab.publish(BRACKET, "[roles.maker]\npackages = true");
  const page = await open(await lab.newDevice(), await lab.invite((await lab.serve()).url, "maker"));
  assert.ok(await page.locator("#show-packages").isHidden());
  await lab.run("owner", "package checkout pump --role maker --part part --name job --out job.stp");
  await press(page, "Package");
  const step = await saved(page, "Download STEP");
  assert.equal(digest(step), digest(readFileSync(lab.path("job.stp"))));

  const giveBack = async (text: string): Promise<void> => {
    await page.evaluate((contents) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([contents], "mine.stp"));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }, text);
    await press(page, "Send mine.stp back for job");
  };
  await giveBack(step.toString().slice(0, 500));
  await sees(page, "mine.stp is not STEP, or is cut short");
  await giveBack(step.toString());
  await sees(page, "The server has your file");
  assert.match(await lab.run("owner", "package list"), /returned by ann/);
  await lab.run("owner", "package reconcile job");

  await lab.run("owner", "package checkout pump --role maker --part part --name other");
  await page.getByRole("option", { name: "other" }).waitFor({ state: "attached" });
  for (const [name, button] of [
    ["OTHER_v2.stp", "Send OTHER_v2.stp back for other"],
    ["mine.stp", "Choose the package that mine.stp is for"],
  ] as const) {
    await page.locator("#returned-file").setInputFiles({ name, mimeType: "model/step", buffer: step });
    await sees(page, button);
  }
  await page.keyboard.press("Escape");
  await page.getByRole("dialog").waitFor({ state: "hidden" });
});
