// Runs the program and a browser as their users do, in a scratch folder. `SWITCHFACE` is the path of the program.

import assert from "node:assert/strict";
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { promisify } from "node:util";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";

const PROGRAM = process.env.SWITCHFACE ?? "../target/debug/switchface";
/** Long enough for a busy machine that draws in software. */
export const PATIENCE_MS = 60_000;
const ARGUMENTS = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"];

export function onPath(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

const executablePath = process.env.SWITCHFACE_BROWSER ?? onPath("chromium") ?? "chromium";

export function sample(name: string): string {
  return readFileSync(join("..", name), "utf8");
}

/** Waits until `find` gives something. */
export async function eventually<T>(
  what: string,
  find: () => Promise<T | undefined | false> | T | undefined | false,
): Promise<T> {
  for (const until = Date.now() + PATIENCE_MS; Date.now() < until;) {
    const found = await find();
    if (found !== undefined && found !== false) return found;
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  assert.fail(`waited in vain for ${what}`);
}

export interface Served {
  url: string;
  port: number;
  stop(): Promise<void>;
}

export class Lab {
  readonly folder = mkdtempSync(join(tmpdir(), "switchface-page-"));
  /** What any page has reported as an error, such as a breach of its security policy. */
  readonly errors: string[] = [];
  private readonly endings: (() => unknown)[] = [];
  private browser: Promise<Browser> | undefined;

  path(name: string): string {
    return join(this.folder, name);
  }

  write(name: string, text: string): void {
    writeFileSync(this.path(name), text);
  }

  /** `words` are split at spaces. It throws unless the command succeeds. */
  async run(who: string, words: string, variables: Record<string, string> = {}): Promise<string> {
    const options = { cwd: this.folder, env: { ...this.environment(who), ...variables } };
    return (await promisify(execFile)(PROGRAM, words.split(" "), options)).stdout.trim();
  }

  /** As the model "pump". */
  async publish(script: string, policy = "[roles.guest]", who = "owner"): Promise<void> {
    this.write("part.toml", script);
    this.write("policy.toml", policy);
    await this.run(who, "publish part.toml --name pump --policy policy.toml");
  }

  invite(url: string, role = "full", more = "", who = "owner"): Promise<string> {
    return this.run(who, `invite pump --role ${role} --user ann --web ${url} ${more}`.trim());
  }

  async serve(more = "--web 127.0.0.1:0", who = "owner"): Promise<Served> {
    const server = this.start(PROGRAM, `serve --listen 127.0.0.1:0 ${more}`, who);
    for await (const line of createInterface(server.process.stdout ?? assert.fail())) {
      const [, url] = /^web on (.*)/.exec(line) ?? [];
      if (url !== undefined) return { url, port: Number(new URL(url).port), stop: server.stop };
    }
    assert.fail("the server has ended");
  }

  /** It is ended with the lab, if not before. */
  start(program: string, words: string, who = "owner"): { process: ChildProcess; stop: () => Promise<void> } {
    const env = this.environment(who);
    const child = spawn(program, words.split(" "), { cwd: this.folder, env, stdio: ["ignore", "pipe", "inherit"] });
    const ended = once(child, "exit");
    const stop = async (): Promise<void> => {
      child.kill();
      await ended;
    };
    this.atEnd(stop);
    return { process: child, stop };
  }

  /** With storage of its own, as on another device. */
  async newDevice(options: BrowserContextOptions = {}): Promise<Page> {
    const browser = await (this.browser ??= this.launch());
    const context = await browser.newContext({ viewport: { width: 1100, height: 700 }, ...options });
    context.setDefaultTimeout(PATIENCE_MS);
    context.on("weberror", (error) => this.errors.push(String(error.error())));
    context.on("console", (message) => {
      if (/Content.Security.Policy|Trusted|GL_INVALID|WebGL: /.test(message.text())) this.errors.push(message.text());
    });
    return context.newPage();
  }

  /** A browser whose storage is on disk, and is there again each time that this is called. */
  async restartable(): Promise<Page> {
    const context = await chromium.launchPersistentContext(this.path("profile"), { executablePath, args: ARGUMENTS });
    context.setDefaultTimeout(PATIENCE_MS);
    this.atEnd(() => context.close());
    return context.newPage();
  }

  async launch(more: string[] = []): Promise<Browser> {
    const browser = await chromium.launch({ executablePath, args: [...ARGUMENTS, ...more] });
    this.atEnd(() => browser.close());
    return browser;
  }

  atEnd(ending: () => unknown): void {
    this.endings.unshift(ending);
  }

  async end(): Promise<void> {
    for (const ending of this.endings) await ending();
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** Without the machine's own proxy, which could not reach loopback. */
  private environment(who: string): NodeJS.ProcessEnv {
    const inherited = Object.entries(process.env).filter(([name]) => !/_proxy$/i.test(name));
    return { ...Object.fromEntries(inherited), SWITCHFACE_HOME: this.path(who) };
  }
}

export function labTest(name: string, body: (lab: Lab) => Promise<void>): void {
  void test(name, { timeout: 5 * PATIENCE_MS }, async (context) => {
    const lab = new Lab();
    context.after(() => lab.end());
    await body(lab);
    assert.deepEqual(lab.errors, []);
  });
}
