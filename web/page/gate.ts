// The card that stands in for the viewer: before a link is opened, without a link, and after it has ended.

import { Database, type Visit } from "../shared/database";
import type { Ending } from "../shared/messages";
import { hashOfVisit } from "./address";
import { byId, html, make, setText } from "./dom";
import { ENDINGS } from "./endings";

function show(heading: string, text: string): void {
  setText(html("gate-heading"), heading);
  setText(html("gate-text"), text);
  html("open").hidden = true;
  html("gate").hidden = false;
  html("viewer").hidden = true;
}

/** Resolves at the click. A mail scanner loads the page but does not click, and so does not use the link up. */
export function askToOpen(): Promise<void> {
  show(
    "A 3D model has been shared with you",
    "The link will belong to the browser that opens it. Use the one that you work in, and not a private window.",
  );
  const button = byId("open", HTMLButtonElement);
  button.hidden = false;
  button.focus();
  return new Promise((resolve) => {
    button.onclick = () => {
      button.disabled = true;
      setText(button, "Opening…");
      resolve();
    };
  });
}

export function showEnding(ending: Ending, cause = ""): void {
  show(...ENDINGS[ending]);
  setText(html("gate-cause"), cause);
  document.title = "Switchface";
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

export async function showVisits(): Promise<void> {
  const database = await Database.open().catch(() => undefined);
  const visits = (await database?.visits())?.filter((visit) => !visit.refusal) ?? [];
  if (visits.length > 0) show("Your models", "These are kept in this browser, and open without the network too.");
  else show("No model is open", "Open the link in your invitation.");
  const row = (visit: Visit): HTMLElement => {
    const name = visit.name || "Model";
    const anchor = make("a", "", make("strong", "", name), make("span", "weak", visit.role ?? ""));
    anchor.href = hashOfVisit(visit.id);
    const remove = make("button", "", "Remove");
    remove.ariaLabel = `Remove ${name} from this browser`;
    remove.onclick = () => {
      const isSure = confirm(
        `Remove ${name} from this browser? To open it again, you need the link in your invitation.`,
      );
      if (isSure) void database?.forgetVisit(visit.id).then(showVisits);
    };
    return make("li", "", anchor, remove);
  };
  html("visits").replaceChildren(...visits.map(row));
}
