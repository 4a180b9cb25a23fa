// The buttons for commands, wherever they are. Each has its command's key as `data-key`.

import type { Act, Panels } from "../../shared/messages";
import { html } from "../dom";

export class Toolbar {
  private readonly buttons = [...document.querySelectorAll<HTMLElement>("[data-key]")];

  constructor(act: Act) {
    for (const button of this.buttons) button.onclick = () => act({ key: button.dataset.key ?? "" });
    // Only a narrow screen has this button.
    const showTree = html("show-tree");
    showTree.onclick = () => (showTree.ariaPressed = String(html("viewer").classList.toggle("with-tree")));
  }

  show({ on, model }: Panels): void {
    for (const button of this.buttons) {
      if (button.hasAttribute("aria-pressed")) button.ariaPressed = String(on.includes(button.dataset.key ?? ""));
    }
    html("show-all").hidden = !model?.hidesSome;
    html("show-exploded").hidden = !model?.canExplode && !on.includes("x");
    html("show-changes").hidden = !model?.changes;
  }
}
