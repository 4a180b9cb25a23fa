// Keeps one visit and its cache in the database.

import type { Database, Visit } from "../shared/database";
import type { Change, Refusal } from "../shared/messages";

export class Keeper {
  private writes = 0;
  /** What a failed write has left unsaved. It is tried again with the next. */
  private unsaved: Change[] = [];

  constructor(
    private readonly database: Database,
    private visit: Visit,
    private readonly report: (state: "saving" | "saved" | "full") => void,
  ) {}

  /** One write at a time, so that changes keep their order. */
  isReady(): boolean {
    return this.writes === 0;
  }

  async save(changes: Change[]): Promise<void> {
    if (changes.length === 0) return;
    if (this.unsaved.length === 0) this.report("saving");
    this.unsaved = this.unsaved.concat(changes);
    this.writes += 1;
    try {
      await this.database.changePieces(this.visit.id, this.unsaved);
      this.unsaved = [];
      this.report("saved");
    } catch {
      this.report("full");
    }
    this.writes -= 1;
  }

  /** For the list of visited models. */
  async rename(name: string, role: string | null): Promise<void> {
    if (role === null || (name === this.visit.name && role === this.visit.role)) return;
    this.visit = { ...this.visit, name, role };
    await this.database.keepVisit(this.visit).catch(() => this.report("full"));
  }

  /** Deletes the model, and keeps only why. */
  async end(): Promise<Refusal> {
    const { id, expires, role } = this.visit;
    const hasExpired = expires !== null && expires * 1000 <= Date.now();
    const refusal = hasExpired ? "expired" : role === null ? "used" : "revoked";
    try {
      await this.database.forgetPieces(id);
      await this.database.keepVisit({ ...this.visit, credentials: "", name: "", refusal });
    } catch {
      // The link is refused all the same, and the next visit tries to delete the model again.
    }
    return refusal;
  }
}
