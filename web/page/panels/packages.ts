// The dialog for a work package: downloading it, and sending the changed file back.

import type { Act, Panels } from "../../shared/messages";
import { byId, fill, html, input, saveFile, setText } from "../dom";

/** As the server's limit for any file. */
const MAX_BYTES = 256 << 20;
/** A signature may follow the end of a STEP file. */
const TAIL_BYTES = 1 << 20;

/** A package travels as gzip. */
export async function savePackage(name: string, gzip: ArrayBuffer): Promise<void> {
  saveFile(name, await new Response(new Blob([gzip]).stream().pipeThrough(new DecompressionStream("gzip"))).blob());
}

/** Returns the file as gzip, or why it is not sent. */
async function pack(file: File): Promise<ArrayBuffer | string> {
  try {
    const isWhole = (await file.slice(-TAIL_BYTES).text()).includes("END-ISO-10303-21");
    if (!isWhole) return `${file.name} is not STEP, or is cut short. Export it as STEP again.`;
    const gzip = await new Response(file.stream().pipeThrough(new CompressionStream("gzip"))).arrayBuffer();
    return gzip.byteLength <= MAX_BYTES ? gzip : `${file.name} is too large: it may have 256 MB once it is compressed.`;
  } catch {
    return `${file.name} cannot be read, or has changed since. Choose it again.`;
  }
}

export class Packages {
  private readonly dialog = byId("packages", HTMLDialogElement);
  private readonly choice = byId("package", HTMLSelectElement);
  /** It has been dropped or chosen, and is sent once the user confirms that. */
  private file: File | undefined;

  constructor(act: Act) {
    html("show-packages").onclick = () => this.dialog.showModal();
    html("download-package").onclick = () => act({ downloadPackage: this.choice.value });
    html("choose-file").onclick = () => input("returned-file").click();
    input("returned-file").onchange = () => this.offer(input("returned-file").files?.[0]);
    html("send-back").onclick = async () => {
      const { file } = this;
      this.offer(undefined);
      const packed = file ? await pack(file) : "";
      if (typeof packed === "string") setText(html("package-notice"), packed);
      else act({ returnPackage: this.choice.value }, packed);
    };
    // Left to itself, a browser would leave the page for a file that is dropped on it.
    addEventListener("dragover", (event) => event.preventDefault());
    addEventListener("drop", (event) => {
      event.preventDefault();
      if (this.choice.length === 0) return;
      if (!this.dialog.open) this.dialog.showModal();
      this.offer(event.dataTransfer?.files[0]);
    });
  }

  show({ packages, packageNotice }: Panels): void {
    html("show-packages").hidden = packages.length === 0;
    fill(this.choice, packages, (names) => names.map((name) => new Option(name, name)));
    fill(html("package-notice"), packageNotice, (notice) => [notice]);
  }

  private offer(file: File | undefined): void {
    this.file = file;
    input("returned-file").value = "";
    html("send-back").hidden = !file;
    setText(html("send-back"), `Send ${file?.name ?? ""} back`);
  }
}
