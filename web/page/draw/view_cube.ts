// The view cube, as SVG whose unit is half the cube's side.

import type { Act, CubeFace } from "../../shared/messages";
import { byId, fill, makeSvg } from "../dom";

/** Where each strip of a face begins, and its width, as in `client/src/tools/view_cube.rs`. */
const STRIPS = [
  [-1, 0.4],
  [-0.6, 1.2],
  [0.6, 0.4],
] as const;

function face({ name, centre, right, up, facing }: CubeFace): SVGElement {
  const cells = STRIPS.flatMap(([x, width]) =>
    STRIPS.map(([y, height]) => makeSvg("rect", { class: "cell", x, y, width, height })),
  );
  const whole = { x: -1, y: -1, width: 2, height: 2 };
  // SVG's y points down.
  const matrix = [right[0], -right[1], -up[0], up[1], centre[0], -centre[1]];
  return makeSvg(
    "g",
    { transform: `matrix(${matrix.join(" ")})` },
    makeSvg("rect", { class: "face", ...whole }),
    makeSvg("rect", { class: "shade", ...whole, opacity: (1 - facing) * 0.22 }),
    ...cells,
    makeSvg("text", { transform: "scale(0.025)" }, name.toUpperCase()),
  );
}

export class ViewCube {
  private readonly element = byId("cube", SVGSVGElement);

  constructor(act: Act) {
    this.element.onclick = ({ clientX, clientY }) => {
      const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.element.getScreenCTM()?.inverse());
      act({ cube: [x, -y] });
    };
  }

  draw(faces: CubeFace[]): void {
    fill(this.element, faces, (shown) => shown.map(face));
  }
}
