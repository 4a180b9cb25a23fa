// Times the page for `benches/figures/page.rs`, and prints JSON. Its arguments are `link` or `large`, and then links.

import { readFileSync } from "node:fs";
import type { Browser, Page } from "playwright-core";
import { Lab } from "../tests/lab";
import { sees, settled } from "../tests/visitor";

/** Times are milliseconds since the navigation began. */
interface Watched {
  clickedAt: number;
  lastFaceAt: number;
  /** The start and the end of each task of over 50 ms, and the start of each frame. */
  longTasks: [number, number][];
  frames: number[];
}

declare const watched: Watched;

/** Runs in the page before its own scripts. It clicks as soon as there is a button, unless it is told to wait. */
function watch(): void {
  const seen: Watched = { clickedAt: 0, lastFaceAt: 0, longTasks: [], frames: [] };
  Object.assign(window, { watched: seen });
  new MutationObserver(() => {
    const button = document.querySelector<HTMLElement>("#open:not([hidden]):enabled");
    const click = (): void => {
      seen.clickedAt ||= performance.now();
      button?.click();
    };
    if (button) setTimeout(click, Number(sessionStorage.getItem("pause")));
    if (document.querySelector("#canvas[aria-busy=false]")) seen.lastFaceAt ||= performance.now();
  }).observe(document, { subtree: true, attributes: true });
  new PerformanceObserver((tasks) => {
    for (const { startTime, duration } of tasks.getEntries()) seen.longTasks.push([startTime, startTime + duration]);
  }).observe({ type: "longtask" });
  const requestFrame = requestAnimationFrame.bind(window);
  window.requestAnimationFrame = (draw) =>
    requestFrame((time) => {
      seen.frames.push(performance.now());
      draw(time);
    });
}

async function visit(page: Page, link: string): Promise<Watched & { firstSolidAt: number; began: number }> {
  await page.goto("about:blank");
  await page.goto(link);
  await settled(page);
  return page.evaluate(() => ({
    ...watched,
    firstSolidAt: performance.getEntriesByName("first solid")[0]?.startTime ?? NaN,
    began: performance.timeOrigin,
  }));
}

/** The first link is opened with nothing cached, and the others with the page. A person takes a moment to click. */
async function overALink(page: Page, [first = "", second = "", third = ""]: string[]): Promise<object> {
  let pageCameAt = 0;
  page.context().on("requestfinished", (request) => {
    if (request.url().endsWith("core.wasm")) pageCameAt ||= Date.now();
  });
  const cold = await visit(page, first);
  await sees(page, "kept for offline use");
  const warm = await visit(page, second);
  await page.evaluate(() => sessionStorage.setItem("pause", "1500"));
  const read = await visit(page, third);
  return {
    page: (pageCameAt - cold.began) / 1000,
    first_solid: cold.firstSolidAt / 1000,
    cached_last_face: warm.lastFaceAt / 1000,
    click_to_last_face: (read.lastFaceAt - read.clickedAt) / 1000,
  };
}

/** Of the largest process of a kind, from Linux's own count. */
async function peakMegabytes(browser: Browser, kind: string): Promise<number> {
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const peak = (id: number): number => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))?.[1]);
  return Math.round(Math.max(...processInfo.filter(({ type }) => type === kind).map(({ id }) => peak(id))) / 1024);
}

async function large(browser: Browser, page: Page, [link = ""]: string[]): Promise<object> {
  const { firstSolidAt, lastFaceAt, longTasks, frames } = await visit(page, link);
  const others = longTasks.filter(([start, end]) => !frames.some((at) => start <= at && at <= end));
  return {
    first_solid: firstSolidAt / 1000,
    last_face: lastFaceAt / 1000,
    page_mb: await peakMegabytes(browser, "renderer"),
    graphics_mb: await peakMegabytes(browser, "GPU"),
    long_tasks_ms: others.map(([start, end]) => Math.round(end - start)),
  };
}

const [what, ...links] = process.argv.slice(2);
const lab = new Lab();
try {
  const browser = await lab.launch(["--ignore-certificate-errors"]);
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  page.setDefaultTimeout(300_000);
  await page.addInitScript(watch);
  console.log(JSON.stringify(what === "link" ? await overALink(page, links) : await large(browser, page, links)));
} finally {
  await lab.end();
}
