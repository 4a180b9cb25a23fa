// Draws the core's draw list with WebGL2, and keeps each body's buffers from frame to frame.

import { createProgramFromSources, createUniformSetters, resizeCanvasToDisplaySize, setUniforms } from "twgl.js";
import type { Body, DrawList, Frame } from "../../shared/messages";
import { EDGE_VERTEX, FACE_VERTEX, Geometry } from "./geometry";
import { EDGES, FACES } from "./shaders";

/** The width of an edge, in CSS pixels. */
const EDGE_PIXELS = 1.25;
/** A phone's finer pixels would cost more than they show. */
const MAX_PIXEL_RATIO = 2;
const DARK = matchMedia("(prefers-color-scheme: dark)");

interface Program {
  program: WebGLProgram;
  setters: ReturnType<typeof createUniformSetters>;
}

interface Card {
  faces: Program;
  edges: Program;
  placements: WebGLBuffer;
}

export class Painter {
  private readonly bodies = new Map<number, { faces: Geometry; edges: Geometry }>();
  /** None while the browser has taken the graphics card away. */
  private card: Card | undefined;
  private drawnFor = "";

  /** `onRestored` is called when the card is back, and needs every body again. */
  constructor(
    readonly gl: WebGL2RenderingContext,
    onRestored: () => void,
  ) {
    this.card = this.setUp();
    gl.canvas.addEventListener("webglcontextlost", (event) => {
      // Only so does the browser give it back.
      event.preventDefault();
      this.card = undefined;
      this.bodies.clear();
    });
    gl.canvas.addEventListener("webglcontextrestored", () => {
      this.card = this.setUp();
      onRestored();
    });
  }

  pixelRatio(): number {
    return Math.min(devicePixelRatio, MAX_PIXEL_RATIO);
  }

  addBody({ id, lengths, bytes }: Body): void {
    if (!this.card) return;
    let offset = 0;
    const next = (length: number): Uint8Array => new Uint8Array(bytes, (offset += length) - length, length);
    const faces = new Geometry(this.gl, FACE_VERTEX, next(lengths[0]), next(lengths[1]));
    const edges = new Geometry(this.gl, EDGE_VERTEX, next(lengths[2]), next(lengths[3]));
    this.dropBody(id);
    this.bodies.set(id, { faces, edges });
  }

  dropBody(id: number): void {
    this.bodies.get(id)?.faces.free();
    this.bodies.get(id)?.edges.free();
    this.bodies.delete(id);
  }

  /** The same frame would look different now. */
  isOutdated(): boolean {
    return this.drawnFor !== this.conditions();
  }

  draw({ list, bytes }: Frame): void {
    const { gl, card } = this;
    this.drawnFor = this.conditions();
    resizeCanvasToDisplaySize(gl.canvas as HTMLCanvasElement, this.pixelRatio());
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    if (!list || !card) return;
    gl.bindBuffer(gl.ARRAY_BUFFER, card.placements);
    gl.bufferData(gl.ARRAY_BUFFER, bytes, gl.STREAM_DRAW);

    // Faces are pushed back, so that their edges stay in front. Transparent ones go a little farther.
    gl.disable(gl.BLEND);
    gl.polygonOffset(1.2, 0);
    this.use(card.faces, list);
    for (const batch of list.opaque) this.bodies.get(batch[0])?.faces.draw(batch);

    gl.polygonOffset(0, 0);
    this.use(card.edges, list);
    for (const [id, , , firstPlacement, placements] of list.opaque) {
      const edges = this.bodies.get(id)?.edges;
      edges?.draw([id, 0, edges.triangleCount, firstPlacement, placements]);
    }

    gl.enable(gl.BLEND);
    gl.depthMask(false);
    gl.polygonOffset(2, 8);
    this.use(card.faces, list);
    for (const batch of list.transparent) this.bodies.get(batch[0])?.faces.draw(batch);
  }

  private conditions(): string {
    const { clientWidth, clientHeight } = this.gl.canvas as HTMLCanvasElement;
    return [clientWidth, clientHeight, this.pixelRatio(), DARK.matches].join();
  }

  private setUp(): Card {
    const { gl } = this;
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.POLYGON_OFFSET_FILL);
    gl.depthFunc(gl.LEQUAL);
    gl.blendFuncSeparate(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA, gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    const compile = (shaders: string[]): Program => {
      const program = createProgramFromSources(gl, shaders);
      return { program, setters: createUniformSetters(gl, program) };
    };
    return { faces: compile(FACES), edges: compile(EDGES), placements: gl.createBuffer() };
  }

  private use({ program, setters }: Program, { clipFromView, cut }: DrawList): void {
    const { gl } = this;
    gl.useProgram(program);
    const pixels = [gl.drawingBufferWidth, gl.drawingBufferHeight, EDGE_PIXELS * this.pixelRatio()];
    setUniforms(setters, { clipFromView, cut, pixels, isPageDark: DARK.matches });
  }
}
