// The level slider, the search field and the tree. Only the rows that are in sight exist, however long the tree is.

import type { Act, Panels, Row, Tree } from "../../shared/messages";
import { html, input, make, setText, setValue } from "../dom";

/** As in the style sheet. A finger needs more room. */
const ROW_PIXELS = matchMedia("(pointer: coarse)").matches ? 38 : 26;
/** Above and below those in sight, so that scrolling shows no gap. */
const SPARE_ROWS = 20;

/** It is used again for whichever row comes to its place. */
class RowElement {
  readonly arrow = make("span", "arrow");
  readonly box = make("input", "");
  private readonly name = make("span", "name");
  private readonly aside = make("span", "aside weak");
  readonly element = make("div", "row", this.arrow, this.box, this.name, this.aside);
  position = 0;

  constructor() {
    this.element.role = "treeitem";
    this.box.type = "checkbox";
    this.box.tabIndex = -1;
  }

  show(row: Row, position: number, hasCursor: boolean): void {
    const { element } = this;
    this.position = position;
    element.id = `row-${position}`;
    element.style.top = `${position * ROW_PIXELS}px`;
    element.style.setProperty("--depth", String(row.depth));
    element.ariaLabel = row.name;
    element.ariaLevel = String(row.depth + 1);
    element.ariaExpanded = row.open === null ? null : String(row.open);
    element.ariaSelected = String(row.isSelected);
    element.ariaChecked = String(row.isOn);
    element.title = [row.name, row.aside, row.holding].filter(Boolean).join("\n");
    element.classList.toggle("lacking", row.holding !== null);
    element.classList.toggle("cursor", hasCursor);
    this.box.checked = row.isOn;
    this.box.ariaLabel = `Show ${row.name}`;
    setText(this.name, row.name);
    setText(this.aside, row.aside);
  }
}

export class TreePanel {
  private readonly list = html("tree");
  private readonly elements: RowElement[] = [];
  private tree: Tree = { count: 0, first: 0, rows: [], scrollTo: null };
  /** The row that the keyboard acts on. */
  private cursor = 0;

  constructor(private readonly act: Act) {
    input("level").oninput = () => act({ level: input("level").valueAsNumber });
    input("search").oninput = () => {
      act({ search: input("search").value });
      this.moveCursor(0);
    };
    input("search").onkeydown = ({ key }) => {
      if (key === "ArrowDown" || key === "Enter") this.list.focus();
    };
    this.list.onscroll = () => this.askForRows();
    new ResizeObserver(() => this.askForRows()).observe(this.list);
    this.list.onkeydown = (event) => {
      if (this.takeKey(event.key)) event.preventDefault();
    };
  }

  show({ model }: Panels): void {
    if (!model) return;
    const { level, levels, tree } = model;
    const slider = input("level");
    slider.max = String(levels.length);
    slider.disabled = levels.length < 2;
    slider.ariaValueText = levels[level - 1] ?? "";
    setValue(slider, level);
    setText(html("level-name"), slider.ariaValueText);
    this.tree = tree;
    html("rows").style.height = `${tree.count * ROW_PIXELS}px`;
    html("no-match").hidden = tree.count > 0 || model.isEmpty;
    if (tree.scrollTo !== null) this.moveCursor(tree.scrollTo);
    else this.showRows();
  }

  private askForRows(): void {
    const first = Math.max(0, Math.floor(this.list.scrollTop / ROW_PIXELS) - SPARE_ROWS);
    this.act({ rows: [first, Math.ceil(this.list.clientHeight / ROW_PIXELS) + 2 * SPARE_ROWS] });
  }

  private showRows(): void {
    const { first, rows } = this.tree;
    for (const { element } of this.elements.splice(rows.length)) element.remove();
    rows.forEach((row, index) => {
      const element = (this.elements[index] ??= this.addElement());
      element.show(row, first + index, first + index === this.cursor);
    });
    this.list.setAttribute("aria-activedescendant", `row-${this.cursor}`);
  }

  private addElement(): RowElement {
    const row = new RowElement();
    row.element.onclick = ({ target }) => {
      const at = (this.cursor = row.position);
      const isOnArrow = target === row.arrow && row.element.ariaExpanded !== null;
      this.act(target === row.box ? { switchRow: at } : isOnArrow ? { toggleRow: at } : { clickRow: at });
    };
    html("rows").append(row.element);
    return row;
  }

  /** Scrolls no farther than it takes to show that row. */
  private moveCursor(position: number): void {
    const { list } = this;
    this.cursor = Math.max(0, Math.min(position, this.tree.count - 1));
    const top = this.cursor * ROW_PIXELS;
    list.scrollTop = Math.min(top, Math.max(list.scrollTop, top + ROW_PIXELS - list.clientHeight));
    this.showRows();
  }

  /** Returns whether the key has meant something. */
  private takeKey(key: string): boolean {
    const at = this.cursor;
    const page = Math.floor(this.list.clientHeight / ROW_PIXELS);
    const moves: Record<string, number> = {
      ArrowUp: at - 1,
      ArrowDown: at + 1,
      PageUp: at - page,
      PageDown: at + page,
      Home: 0,
      End: Infinity,
    };
    const open = this.tree.rows[at - this.tree.first]?.open;
    if (moves[key] !== undefined) this.moveCursor(moves[key]);
    else if ((key === "ArrowRight" && open === false) || (key === "ArrowLeft" && open)) this.act({ toggleRow: at });
    else if (key === "Enter") this.act({ clickRow: at });
    else if (key === " ") this.act({ switchRow: at });
    else return false;
    return true;
  }
}
