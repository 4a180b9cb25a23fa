// The dialog for saving what is shown, as a mesh file or a picture.

import type { Act, Panels } from "../../shared/messages";
import { byId, html, saveFile, setText } from "../dom";
import { startWorker } from "../scripts";

const FAILED =
  "The file could not be made. The first download needs the network, so check that. For a very large model, hide some parts or choose GLB.";

export class Downloads {
  private readonly dialog = byId("downloads", HTMLDialogElement);
  private readonly formats = [...this.dialog.querySelectorAll<HTMLButtonElement>("[data-ending]")];
  private name = "";

  constructor(act: Act, picture: () => Promise<Blob | null>) {
    html("show-downloads").onclick = () => this.dialog.showModal();
    for (const button of this.formats) {
      button.onclick = () => {
        this.setBusy(true);
        act({ export: button.dataset.ending ?? "" });
      };
    }
    html("save-picture").onclick = async () => {
      const png = await picture();
      if (png) saveFile(`${this.name || "model"}.png`, png);
      this.dialog.close();
    };
  }

  show({ name, model, status }: Panels): void {
    this.name = name;
    byId("show-downloads", HTMLButtonElement).disabled = !model || model.showsNothing;
    const isPartial = status.progress < 1;
    const warning = isPartial ? " Some features have not arrived yet, and will be missing from it." : "";
    setText(
      html("download-contents"),
      `The file has what is shown: ${status.summary ?? ""}, without hidden parts.${warning}`,
    );
  }

  /** Has the file made that the core has ordered. */
  write(name: string, order: ArrayBuffer): void {
    const worker = startWorker("files.js");
    const finish = (file?: ArrayBuffer): void => {
      worker.terminate();
      this.setBusy(false);
      if (!file?.byteLength) return setText(html("download-notice"), FAILED);
      saveFile(name, new Blob([file]));
      this.dialog.close();
    };
    worker.onmessage = ({ data }: MessageEvent<ArrayBuffer>) => finish(data);
    worker.onerror = () => finish();
    worker.postMessage(order, [order]);
  }

  private setBusy(isBusy: boolean): void {
    for (const button of this.formats) button.disabled = isBusy;
    setText(html("download-notice"), isBusy ? "Making the file…" : "");
  }
}
