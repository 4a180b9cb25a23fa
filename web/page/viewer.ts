// The viewer: the canvas and the panels around it, kept up with what the worker says.

import type { Act, Frame, FromWorker, Shown, ToWorker } from "../shared/messages";
import { html } from "./dom";
import { Painter } from "./draw/painter";
import { drawMeasurement } from "./draw/measurement";
import { ViewCube } from "./draw/view_cube";
import { listenToKeys } from "./keys";
import { Details } from "./panels/details";
import { Downloads } from "./panels/downloads";
import { Header } from "./panels/header";
import { Packages, savePackage } from "./panels/packages";
import { Status } from "./panels/status";
import { Toolbar } from "./panels/toolbar";
import { TreePanel } from "./panels/tree";
import { listenToPointers } from "./pointers";
import { keepForOfflineUse } from "./scripts";

export class Viewer {
  private readonly act: Act = (action, bytes) => this.post({ kind: "act", action, bytes }, bytes ? [bytes] : []);
  private readonly painter: Painter;
  private readonly cube = new ViewCube(this.act);
  private readonly status = new Status();
  private readonly tree = new TreePanel(this.act);
  private readonly downloads = new Downloads(this.act, () => this.picture());
  private readonly panels = [
    new Header(),
    new Toolbar(this.act),
    new Details(this.act),
    new Packages(this.act),
    this.downloads,
    this.status,
    this.tree,
  ];
  /** They wait for their frame, since any call to the graphics card may have to wait for the last one. */
  private readonly bodyChanges: (Shown & { kind: "body" | "dropBody" })[] = [];
  private frame: Frame | undefined;
  private isKept = false;

  constructor(
    gl: WebGL2RenderingContext,
    private readonly post: (message: ToWorker, transfer?: Transferable[]) => void,
  ) {
    this.painter = new Painter(gl, () => this.act("redraw"));
  }

  receive(message: Exclude<FromWorker, { kind: "ended" }>): void {
    switch (message.kind) {
      case "opened":
        return this.begin();
      case "storage":
        return this.status.setStorage(message.state);
      case "panels":
        for (const panel of this.panels) panel.show(message);
        // On a slow link, the model comes before the page's own files are looked after.
        if (message.status.link === "complete") this.keep();
        return;
      case "body":
      case "dropBody":
        return void this.bodyChanges.push(message);
      case "order":
        return this.downloads.write(message.name, message.bytes);
      case "package":
        return void savePackage(message.name, message.bytes);
      case "frame":
      case "sameFrame":
        // The worker sends nothing more to draw until it hears of this.
        requestAnimationFrame(() => {
          for (const change of this.bodyChanges.splice(0)) {
            if (change.kind === "body") this.painter.addBody(change);
            else this.painter.dropBody(change.id);
          }
          if (message.kind === "frame") this.frame = message;
          if (message.kind === "frame" || this.painter.isOutdated()) this.draw();
          this.post({ kind: "drawn" });
        });
    }
  }

  private begin(): void {
    html("gate").hidden = true;
    html("viewer").hidden = false;
    const canvas = html("canvas");
    const resize = (): void =>
      this.act({ resize: [canvas.clientWidth, canvas.clientHeight, this.painter.pixelRatio()] });
    resize();
    new ResizeObserver(resize).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").onchange = resize;
    listenToPointers(canvas, this.act);
    listenToKeys(this.act);
    canvas.focus({ focusVisible: false } as FocusOptions);
  }

  private keep(): void {
    if (!this.isKept) void keepForOfflineUse().then((opensOffline) => this.status.setOpensOffline(opensOffline));
    this.isKept = true;
  }

  private draw(): void {
    if (!this.frame) return;
    this.painter.draw(this.frame);
    this.cube.draw(this.frame.cube);
    drawMeasurement(this.frame.measurement);
    if (this.frame.list) this.status.setHasPicture();
  }

  /** A canvas can be read only in the task that has drawn it. */
  private picture(): Promise<Blob | null> {
    this.draw();
    return new Promise((resolve) => (this.painter.gl.canvas as HTMLCanvasElement).toBlob(resolve));
  }
}
