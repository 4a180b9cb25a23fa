// The header, which names the model and the role.

import type { Panels } from "../../shared/messages";
import { byId, html, setText } from "../dom";

export class Header {
  constructor() {
    html("show-help").onclick = () => byId("help", HTMLDialogElement).showModal();
    for (const dialog of document.querySelectorAll("dialog")) {
      // A click on the dialog itself is one beside its contents.
      dialog.onclick = ({ target }) => {
        if (target === dialog || (target instanceof Element && target.closest(".close"))) dialog.close();
      };
    }
  }

  show({ name, role }: Panels): void {
    setText(html("name"), name);
    setText(html("role"), role ?? "");
    html("role").hidden = role === null;
    document.title = name ? `${name} · Switchface` : "Switchface";
  }
}
