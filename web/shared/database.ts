// What the browser keeps, in IndexedDB: its key, the links that it has opened, and the cache of each.

import type { Change, Invitation, Refusal } from "./messages";

/** Of the format. An upgrade must keep what an earlier version has stored. */
const VERSION = 2;

/** A link that this browser has opened. */
export interface Visit extends Invitation {
  name: string;
  /** Null until the server has let this browser in. */
  role: string | null;
  /** In milliseconds since 1970. */
  openedAt: number;
  /** Once there is one, the visit has no credentials, name or cache. */
  refusal?: Refusal;
}

export interface Piece {
  name: string;
  offset: number;
  bytes: ArrayBuffer;
}

function result<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error ?? new Error("IndexedDB has failed"));
  });
}

/** The keys that begin with these parts. An array sorts after any text or number. */
function startingWith(...parts: string[]): IDBKeyRange {
  return IDBKeyRange.bound(parts, [...parts, []]);
}

export class Database {
  private constructor(private readonly connection: IDBDatabase) {}

  /** Two servers under different paths of one host each have their own. */
  static async open(): Promise<Database> {
    const request = indexedDB.open(`switchface ${new URL(".", location.href).pathname}`, VERSION);
    request.onupgradeneeded = () => {
      request.result.createObjectStore("device");
      request.result.createObjectStore("visits", { keyPath: "id" });
      request.result.createObjectStore("pieces");
    };
    const connection = await result(request);
    connection.onversionchange = () => connection.close();
    return new Database(connection);
  }

  /** Keeps `fresh` unless there is a key already. Where two tabs race, both get the winner's. */
  async deviceKey<Key>(fresh: Key): Promise<Key> {
    let key = fresh;
    await this.write("device", (store) => {
      const kept = store.get("key") as IDBRequest<Key | undefined>;
      kept.onsuccess = () => {
        if (kept.result === undefined) store.put(fresh, "key");
        else key = kept.result;
      };
    });
    return key;
  }

  /** The latest first. */
  async visits(): Promise<Visit[]> {
    const visits = await result(this.read("visits").getAll() as IDBRequest<Visit[]>);
    return visits.sort((one, other) => other.openedAt - one.openedAt);
  }

  visit(id: string): Promise<Visit | undefined> {
    return result(this.read("visits").get(id) as IDBRequest<Visit | undefined>);
  }

  keepVisit(visit: Visit): Promise<void> {
    return this.write("visits", (store) => store.put(visit));
  }

  async forgetVisit(id: string): Promise<void> {
    await this.forgetPieces(id);
    await this.write("visits", (store) => store.delete(id));
  }

  /** In the order of their names, and then of their offsets. */
  pieces(id: string): Promise<Piece[]> {
    return result(this.read("pieces").getAll(startingWith(id)) as IDBRequest<Piece[]>);
  }

  changePieces(id: string, changes: Change[]): Promise<void> {
    return this.write("pieces", (store) => {
      for (const change of changes) {
        if (change.kind === "forget") {
          store.delete(startingWith(id, change.name));
        } else {
          const { name, offset, bytes } = change;
          store.put({ name, offset, bytes } satisfies Piece, [id, name, offset]);
        }
      }
    });
  }

  forgetPieces(id: string): Promise<void> {
    return this.write("pieces", (store) => store.delete(startingWith(id)));
  }

  private read(name: string): IDBObjectStore {
    return this.connection.transaction(name).objectStore(name);
  }

  /** All of it or nothing. A lost key would end every link, so only that waits for the disk. */
  private write(name: string, change: (store: IDBObjectStore) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      const durability = name === "device" ? "strict" : "relaxed";
      const transaction = this.connection.transaction(name, "readwrite", { durability });
      transaction.oncomplete = () => resolve();
      transaction.onabort = () => reject(transaction.error ?? new Error("IndexedDB has failed"));
      change(transaction.objectStore(name));
    });
  }
}
