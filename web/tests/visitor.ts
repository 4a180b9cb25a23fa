// What a supplier does on the page.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { Page } from "playwright-core";
import { PATIENCE_MS } from "./lab";

/** Follows a link as from a mail, and clicks its one button. */
export async function clickOpen(page: Page, link: string): Promise<void> {
  page.setDefaultTimeout(PATIENCE_MS);
  await page.goto("about:blank");
  await page.goto(link);
  await page.getByRole("button", { name: "Open", exact: true }).click();
}

/** Waits until these words can be seen. */
export async function sees(page: Page, words: string | RegExp): Promise<void> {
  await page.getByText(words).filter({ visible: true }).first().waitFor();
}

/** Waits until all that is wanted has come and is drawn. */
export async function settled(page: Page): Promise<void> {
  await page.locator("#canvas[aria-busy=false]").waitFor();
  await page.locator("#waiting").waitFor({ state: "hidden" });
}

export async function open(page: Page, link: string): Promise<Page> {
  await clickOpen(page, link);
  await settled(page);
  return page;
}

export async function press(page: Page, button: string | RegExp): Promise<void> {
  await page.getByRole("button", { name: button, exact: true }).click();
}

/** The file that a button in a dialog gives. */
export async function saved(page: Page, button: string | RegExp): Promise<Buffer> {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, button)]);
  return readFileSync(await download.path());
}

export async function download(page: Page, format: string): Promise<Buffer> {
  await press(page, "Download");
  return saved(page, new RegExp(`^${format}`));
}

export function digest(bytes: Buffer): string {
  return createHash("sha256").update(bytes).digest("hex");
}

/** Of the middle of the canvas, without the buttons over it and the ring around it, which change by themselves. */
export async function pictureDigest(page: Page): Promise<string> {
  const { x, y, width, height } = (await page.locator("#canvas").boundingBox()) ?? assert.fail();
  return digest(await page.screenshot({ clip: { x: x + 10, y: y + 130, width: width - 20, height: height - 240 } }));
}

/** Each value in one of the page's stores, as how many bytes it has and whether it is a key that can be exported. */
export function stored(page: Page, store: string): Promise<{ bytes?: number; extractable?: boolean }[]> {
  return page.evaluate(async (name) => {
    const result = <T>(request: IDBRequest<T>): Promise<T> =>
      new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await result(indexedDB.open("switchface /"));
    const all = database.transaction(name).objectStore(name).getAll();
    const values = await result(all as IDBRequest<{ privateKey?: CryptoKey; bytes?: ArrayBuffer }[]>);
    return values.map(({ privateKey, bytes }) =>
      bytes ? { bytes: bytes.byteLength } : { extractable: privateKey?.extractable },
    );
  }, store);
}
