// What a supplier does on the page.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { Page } from "playwright-core";

/** Follows a link as from a mail, and clicks its one button. */
export async function clickOpen(page: Page, link: string): Promise<void> {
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

/** Of the canvas, and of what lies over it. */
export async function pictureDigest(page: Page): Promise<string> {
  return digest(await page.locator("#canvas").screenshot());
}
