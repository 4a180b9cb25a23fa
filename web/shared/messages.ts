// What passes between the page, its worker and the module. `web/core/src/messages.rs` explains each of the module's.

export type Point = [x: number, y: number];
export type Channel = "view" | "meeting" | "package";

export type Action =
  | "redraw"
  | "cancel"
  | { resize: [width: number, height: number, pixelRatio: number] }
  | { key: string }
  | { click: Point }
  | { grab: Point }
  | { orbit: Point }
  | { pan: Point }
  | { scroll: [...Point, points: number] }
  | { cube: Point }
  | { level: number }
  | { search: string }
  | { rows: [first: number, count: number] }
  | { toggleRow: number }
  | { switchRow: number }
  | { clickRow: number }
  | { section: [axis: number, atMm: number | null, isFlipped: boolean] }
  | { explode: number }
  | { inches: boolean }
  | { follow: boolean }
  | { lead: boolean }
  | { export: string }
  | { downloadPackage: string }
  | { returnPackage: string };

/** Passes on what the user has done. */
export type Act = (action: Action, bytes?: ArrayBuffer) => void;

export type Input =
  | "work"
  | "save"
  | "draw"
  | "drawn"
  | { stored: [name: string, offset: number] }
  | { start: [credentials: string, random: number] }
  | { opened: Channel }
  | { received: Channel }
  | { closed: Channel }
  | { user: Action };

export type Fact = [name: string, value: string];

export interface Row {
  name: string;
  aside: string;
  depth: number;
  /** Null for a row that has nothing under it. */
  open: boolean | null;
  isOn: boolean;
  /** Null once it is held. */
  holding: string | null;
  isSelected: boolean;
}

export interface Tree {
  count: number;
  /** The position of the first of `rows`, which are only those in sight. */
  first: number;
  rows: Row[];
  scrollTo: number | null;
}

export interface Section {
  axis: number;
  atMm: number;
  minMm: number;
  maxMm: number;
  isFlipped: boolean;
}

export interface ModelPanels {
  level: number;
  levels: string[];
  isEmpty: boolean;
  hidesSome: boolean;
  showsNothing: boolean;
  canExplode: boolean;
  tree: Tree;
  section: Section | null;
  explode: number;
  measuring: { facts: Fact[]; hint: string } | null;
  selection: { name: string; facts: Fact[] }[] | null;
  /** The legend, if there is an earlier revision to compare with. */
  changes: [name: string, colour: string][] | null;
  why: [depth: number, line: string][];
  /** Each is null where the user has no such choice. */
  follows: boolean | null;
  leads: boolean | null;
}

export interface Panels {
  name: string;
  role: string | null;
  status: {
    link: "connecting" | "receiving" | "reconnecting" | "stranger" | "complete";
    text: string;
    summary: string | null;
    progress: number;
    isMeshed: boolean;
  };
  /** The keys of the commands that are switched on. */
  on: string;
  inches: boolean;
  packages: string[];
  packageNotice: string;
  isPackageBusy: boolean;
  /** Absent until the manifest is in. */
  model?: ModelPanels;
}

export type Batch = [
  body: number,
  firstTriangle: number,
  triangles: number,
  firstPlacement: number,
  placements: number,
];

export interface DrawList {
  clipFromView: number[];
  cut: number[];
  opaque: Batch[];
  transparent: Batch[];
}

export interface CubeFace {
  name: string;
  centre: Point;
  right: Point;
  up: Point;
  facing: number;
}

export interface Measurement {
  edges: Point[][];
  anchors: Point[];
  label: string | null;
}

/** Its bytes are the list's placements. */
export interface Frame {
  cube: CubeFace[];
  measurement: Measurement | null;
  /** Absent while nothing is shown. */
  list?: DrawList;
  bytes: ArrayBuffer;
}

/** Its bytes are the vertices and the triangles of its faces, and then those of its edges. */
export interface Body {
  id: number;
  lengths: [number, number, number, number];
  bytes: ArrayBuffer;
}

/** The module's outputs that the worker passes on. */
export type Shown =
  | ({ kind: "panels" } & Panels)
  | ({ kind: "body" } & Body)
  | { kind: "dropBody"; id: number }
  | ({ kind: "frame" } & Frame)
  | { kind: "sameFrame" }
  | { kind: "order" | "package"; name: string; bytes: ArrayBuffer };

export type Change =
  { kind: "keep"; name: string; offset: number; bytes: ArrayBuffer } | { kind: "forget"; name: string };

export type Output =
  | Shown
  | Change
  | { kind: "dial" | "hangUp"; channel: Channel }
  | { kind: "send"; channel: Channel; bytes: ArrayBuffer }
  | { kind: "started" | "damagedLink" | "refused" }
  | { kind: "failed"; cause: string };

/** Why a link that was whole is refused. The server does not say, so this is what the browser can tell. */
export type Refusal = "expired" | "revoked" | "used";

/** What ends a visit, or keeps it from beginning. */
export type Ending = Refusal | "damagedLink" | "unknownModel" | "noWebGl" | "noStorage" | "noModule" | "failed";

export interface Invitation {
  /** Names the link in this browser, and does not give it away. */
  id: string;
  /** `KEY/SECRET`. */
  credentials: string;
  /** In seconds since 1970. */
  expires: number | null;
}

export type ToWorker =
  | { kind: "open"; invitation: Invitation }
  | { kind: "act"; action: Action; bytes: ArrayBuffer | undefined }
  | { kind: "drawn" };

export type FromWorker =
  | Shown
  | { kind: "opened" }
  | { kind: "storage"; state: "saving" | "saved" | "full" }
  | { kind: "ended"; ending: Ending; cause?: string };
