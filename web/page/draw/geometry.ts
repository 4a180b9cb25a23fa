// Faces or edges as buffers on the graphics card. `client/src/drawing/` says what their bytes are.

import { createBufferFromTypedArray } from "twgl.js";
import type { Batch } from "../../shared/messages";

/** Each attribute as the count and the type of its numbers. */
type Layout = [count: number, type: "FLOAT" | "UNSIGNED_BYTE"][];

export const FACE_VERTEX: Layout = [
  [3, "FLOAT"],
  [3, "FLOAT"],
  [4, "UNSIGNED_BYTE"],
];
export const EDGE_VERTEX: Layout = [
  [3, "FLOAT"],
  [3, "FLOAT"],
];
const PLACEMENT: Layout = [4, 4, 4, 4, 1].map((count) => [count, "FLOAT"]);
/** In the shaders. A vertex's own attributes count from 0. */
const PLACEMENT_LOCATION = 3;
const TRIANGLE_BYTES = 12;

/** Points the attributes from `location` on at the bound buffer, from its item `first` on. */
function point(gl: WebGL2RenderingContext, layout: Layout, location: number, first: number): void {
  const bytesOf = ([count, type]: Layout[number]): number => (type === "FLOAT" ? count * 4 : count);
  const stride = layout.reduce((sum, attribute) => sum + bytesOf(attribute), 0);
  let offset = first * stride;
  layout.forEach((attribute, index) => {
    const [count, type] = attribute;
    gl.vertexAttribPointer(location + index, count, gl[type], type !== "FLOAT", stride, offset);
    offset += bytesOf(attribute);
  });
}

export class Geometry {
  readonly triangleCount: number;
  private readonly array: WebGLVertexArrayObject;
  private readonly buffers: WebGLBuffer[];
  /** WebGL cannot begin a call at any placement, so the attributes are pointed at the first. Here is where they point. */
  private firstPlacement = -1;

  constructor(
    private readonly gl: WebGL2RenderingContext,
    layout: Layout,
    vertices: Uint8Array,
    triangles: Uint8Array,
  ) {
    this.triangleCount = triangles.length / TRIANGLE_BYTES;
    this.array = gl.createVertexArray();
    gl.bindVertexArray(this.array);
    this.buffers = [
      createBufferFromTypedArray(gl, vertices, gl.ARRAY_BUFFER),
      createBufferFromTypedArray(gl, triangles, gl.ELEMENT_ARRAY_BUFFER),
    ];
    point(gl, layout, 0, 0);
    for (const index of layout.keys()) gl.enableVertexAttribArray(index);
    for (const index of PLACEMENT.keys()) {
      gl.enableVertexAttribArray(PLACEMENT_LOCATION + index);
      gl.vertexAttribDivisor(PLACEMENT_LOCATION + index, 1);
    }
    gl.bindVertexArray(null);
  }

  /** The frame's placements must be the bound buffer. */
  draw([, firstTriangle, triangles, firstPlacement, placements]: Batch): void {
    const { gl } = this;
    if (triangles === 0) return;
    gl.bindVertexArray(this.array);
    if (firstPlacement !== this.firstPlacement) point(gl, PLACEMENT, PLACEMENT_LOCATION, firstPlacement);
    this.firstPlacement = firstPlacement;
    gl.drawElementsInstanced(gl.TRIANGLES, triangles * 3, gl.UNSIGNED_INT, firstTriangle * TRIANGLE_BYTES, placements);
  }

  free(): void {
    this.gl.deleteVertexArray(this.array);
    for (const buffer of this.buffers) this.gl.deleteBuffer(buffer);
  }
}
