// The status line, and what is said when the server is away or the storage is full.

import type { Panels } from "../../shared/messages";
import { html, setText } from "../dom";

const AWAY =
  "The server does not answer. This is the copy that this browser has kept, and it may be out of date. The page reconnects by itself.";
const UNREACHED =
  "The server does not answer. The page keeps trying, so you can leave it open. If you are online and it stays like this, tell whoever sent the link, or ask your IT department whether WebSockets are blocked.";
const STRANGER = "The server at this address is not the one that made this link. Tell whoever sent it.";
const PLAIN = "This page came without HTTPS, which the server may not allow.";
const FULL =
  "This browser’s storage is full, so the model is not kept for offline use. You can go on working. To make room, free some disk space or remove a model from the start page.";
const EMPTY = "Your role sees no part of this model at present. Ask its owner.";

export class Status {
  private panels: Panels | undefined;
  private storage = "saved";
  private opensOffline = false;
  private hasPicture = false;

  setStorage(storage: "saving" | "saved" | "full"): void {
    this.storage = storage;
    this.update();
  }

  setOpensOffline(opensOffline: boolean): void {
    this.opensOffline = opensOffline;
    this.update();
  }

  setHasPicture(): void {
    if (this.hasPicture) return;
    this.hasPicture = true;
    performance.mark("first solid");
    this.update();
  }

  show(panels: Panels): void {
    this.panels = panels;
    this.update();
  }

  private update(): void {
    if (!this.panels) return;
    const { model, status } = this.panels;
    const isKept = status.link === "complete" && this.storage === "saved" && this.opensOffline;
    setText(html("summary"), status.summary ?? "");
    setText(html("transfer"), status.text + (isKept ? " · kept for offline use" : ""));
    html("progress").style.scale = `${status.progress} 1`;
    html("progress").hidden = status.link !== "receiving";
    const isAway = status.link === "reconnecting" || status.link === "stranger";
    html("status").className = isAway ? "reconnecting" : status.link;
    html("canvas").ariaBusy = String(!(status.isMeshed && (isAway || status.link === "complete")));
    html("waiting").hidden = this.hasPicture || isAway || Boolean(model?.isEmpty);

    const notices = [
      isAway && (status.link === "stranger" ? STRANGER : model ? AWAY : UNREACHED),
      isAway && !model && !isSecureContext && PLAIN,
      this.storage === "full" && FULL,
      model?.isEmpty === true && EMPTY,
    ].filter((notice) => notice !== false);
    setText(html("banner"), notices.join("\n"));
    html("banner").hidden = notices.length === 0;
  }
}
