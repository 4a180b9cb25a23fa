// Under the tree: the selection, and the controls of the tools that are in use.

import type { Act, Fact, ModelPanels, Panels, Section } from "../../shared/messages";
import { fill, html, input, make, setText, setValue } from "../dom";

const MM_PER_INCH = 25.4;
const AXES = ["x", "y", "z"];

function table(facts: Fact[]): HTMLElement {
  return make("dl", "", ...facts.flatMap(([name, value]) => [make("dt", "", name), make("dd", "", value)]));
}

function swatch([name, colour]: [string, string]): HTMLElement {
  const spot = make("i", "");
  spot.style.background = colour;
  return make("span", "", spot, name);
}

export class Details {
  private section: Section | null = null;
  private unitMm = 1;

  constructor(private readonly act: Act) {
    AXES.forEach((name, axis) => (html(`axis-${name}`).onclick = () => act({ section: [axis, null, false] })));
    html("flip").onclick = () => this.changeSection({ isFlipped: !this.section?.isFlipped });
    input("cut").oninput = () => this.changeSection({ atMm: input("cut").valueAsNumber });
    input("cut-at").oninput = () => this.changeSection({ atMm: input("cut-at").valueAsNumber * this.unitMm });
    input("cut-at").onblur = () => this.showSection(this.section, html("cut-unit").textContent);
    input("explode").oninput = () => act({ explode: input("explode").valueAsNumber });
    input("follow").onchange = () => act({ follow: input("follow").checked });
    input("lead").onchange = () => act({ lead: input("lead").checked });
    html("mm").onclick = () => act({ inches: false });
    html("inches").onclick = () => act({ inches: true });
    html("deselect").onclick = () => act("cancel");
  }

  show({ model, on, inches }: Panels): void {
    this.unitMm = inches ? MM_PER_INCH : 1;
    html("mm").ariaPressed = String(!inches);
    html("inches").ariaPressed = String(inches);
    if (!model) return;
    const { section, explode, measuring, selection, changes, follows, leads } = model;
    const isShown = {
      "section-controls": section !== null,
      "explode-controls": explode > 0,
      legend: changes !== null && on.includes("c"),
      measuring: measuring !== null,
      selection: selection !== null && measuring === null,
      together: follows !== null || leads !== null,
    };
    for (const [id, is] of Object.entries(isShown)) html(id).hidden = !is;
    html("details").hidden = !Object.values(isShown).includes(true);

    this.showSection(section, inches ? "in" : "mm");
    setValue(input("explode"), explode);
    fill(html("swatches"), changes ?? [], (legend) => legend.map(swatch));
    fill(html("readings"), measuring?.facts ?? [], (facts) => [table(facts)]);
    setText(html("measuring-hint"), measuring?.hint ?? "");
    this.showSelection(model);
    for (const [id, isOn] of Object.entries({ follow: follows, lead: leads })) {
      html(`${id}-choice`).hidden = isOn === null;
      input(id).checked = isOn === true;
    }
  }

  private changeSection(change: Partial<Section>): void {
    if (!this.section) return;
    const { axis, atMm, isFlipped } = { ...this.section, ...change };
    if (Number.isFinite(atMm)) this.act({ section: [axis, atMm, isFlipped] });
  }

  private showSection(section: Section | null, unit: string): void {
    this.section = section;
    if (!section) return;
    AXES.forEach((name, axis) => (html(`axis-${name}`).ariaPressed = String(axis === section.axis)));
    html("flip").ariaPressed = String(section.isFlipped);
    input("cut").min = String(section.minMm);
    input("cut").max = String(section.maxMm);
    setValue(input("cut"), section.atMm);
    setValue(input("cut-at"), Number((section.atMm / this.unitMm).toFixed(3)));
    setText(html("cut-unit"), unit);
  }

  private showSelection({ selection, why }: ModelPanels): void {
    fill(html("selected"), selection ?? [], (things) =>
      things.flatMap(({ name, facts }) => [make("h2", "", name), table(facts)]),
    );
    html("why").hidden = why.length === 0;
    fill(html("reasons"), why, (lines) =>
      lines.map(([depth, line]) => make("p", depth > 0 ? "indented weak" : "", line)),
    );
  }
}
