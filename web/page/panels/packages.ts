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
  private isBusy = false;

  constructor(act: Act) {
    html("show-packages").onclick = () => this.dialog.showModal();
    html("download-package").onclick = () => act({ downloadPackage: this.choice.value });
    this.choice.onchange = () => this.showButtons();
    html("choose-file").onclick = () => input("returned-file").click();
    input("returned-file").onchange = () => this.offer(input("returned-file").files?.[0]);
    html("send-back").onclick = async () => {
      const [file, name] = [this.file, this.choice.value];
      this.offer(undefined);
      const packed = file ? await pack(file) : "";
      if (typeof packed === "string") setText(html("package-notice"), packed);
      else act({ returnPackage: name }, packed);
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

  show({ packages, packageNotice, isPackageBusy }: Panels): void {
    html("show-packages").hidden = packages.length === 0;
    const chosen = this.choice.length > 0 ? this.choice.value : packages[0];
    fill(this.choice, packages, (names) => names.map((name) => new Option(name, name)));
    if (this.choice.value !== chosen) this.choice.value = chosen ?? "";
    fill(html("package-notice"), packageNotice, (notice) => [notice]);
    this.isBusy = isPackageBusy;
    this.showButtons();
  }

  /** Among several packages, a file is for the one that it is named after. Otherwise the user must choose. */
  private offer(file: File | undefined): void {
    this.file = file;
    input("returned-file").value = "";
    if (file) {
      const words = (text: string): string => ` ${text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ")} `;
      const names = [...this.choice.options].map(({ value }) => value);
      const meant = names.filter((name) => names.length === 1 || words(file.name).includes(words(name)));
      this.choice.value = meant.length === 1 ? meant.join() : "";
      if (!this.isBusy) setText(html("package-notice"), "");
    }
    this.showButtons();
  }

  private showButtons(): void {
    const [file, name] = [this.file?.name, this.choice.value];
    for (const id of ["download-package", "send-back"]) byId(id, HTMLButtonElement).disabled = this.isBusy || !name;
    html("send-back").hidden = file === undefined;
    setText(html("send-back"), name ? `Send ${file} back for ${name}` : `Choose the package that ${file} is for`);
  }
}
