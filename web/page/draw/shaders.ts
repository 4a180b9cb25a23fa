// The shaders, which light faces and widen edges as the window's do in `viewer/src/draw/cad.wgsl`.
//
// Positions are relative to the eye, so that single precision is enough anywhere in the world.

/** The values of a placement's style. */
const COMMON = `#version 300 es
precision highp float;
const int CAP = 0, COLOURED_EDGES = 2, OWN_COLOURS = 3;
uniform mat4 clipFromView;
uniform vec4 cut;
uniform vec3 pixels;
`;

/** Its attributes are a placement: the rows of its matrix, an sRGB colour and a style. */
const VERTEX = `${COMMON}
layout(location = 3) in vec4 rowX;
layout(location = 4) in vec4 rowY;
layout(location = 5) in vec4 rowZ;
layout(location = 6) in vec4 ground;
layout(location = 7) in float placedStyle;
out float aboveCut;
flat out vec4 colour;
flat out int style;
vec3 placed(vec4 v) {
  return vec3(dot(rowX, v), dot(rowY, v), dot(rowZ, v));
}
void pass(vec3 view, vec4 srgb, vec4 clip) {
  style = int(placedStyle);
  aboveCut = style == CAP ? -1.0 : dot(cut, vec4(view, 1.0));
  vec3 curved = pow((srgb.rgb + 0.055) / 1.055, vec3(2.4));
  colour = vec4(mix(curved, srgb.rgb / 12.92, lessThanEqual(srgb.rgb, vec3(0.04045))), srgb.a);
  gl_Position = vec4(clip.xy, 2.0 * clip.z - clip.w, clip.w);
}
`;

const FRAGMENT = `${COMMON}
in float aboveCut;
flat in vec4 colour;
flat in int style;
out vec4 painted;
void paint(vec3 linear, float alpha) {
  if (aboveCut > 0.0) discard;
  vec3 curved = 1.055 * pow(linear, vec3(1.0 / 2.4)) - 0.055;
  painted = vec4(min(mix(curved, linear * 12.92, lessThanEqual(linear, vec3(0.0031308))), 1.0), alpha);
}
`;

/** `own` is the face's own colour, with an alpha of 0 for none. Two lights move with the eye, and a cap is hatched. */
export const FACES = [
  `${VERTEX}
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 own;
out vec3 facing;
void main() {
  vec3 view = placed(vec4(position, 1.0));
  facing = placed(vec4(normal, 0.0));
  pass(view, int(placedStyle) == OWN_COLOURS && own.a > 0.0 ? own : ground, clipFromView * vec4(view, 1.0));
}`,
  `${FRAGMENT}
in vec3 facing;
const float HATCH_PERIOD = 8.0, HATCH_SHARE = 0.14;
void main() {
  vec3 normal = normalize(facing) * (gl_FrontFacing ? 1.0 : -1.0);
  vec3 key = normalize(vec3(-0.35, 0.62, 0.70));
  vec3 fill = normalize(vec3(0.75, -0.15, 0.55));
  float light = 0.20 + 0.68 * max(dot(normal, key), 0.0) + 0.20 * max(dot(normal, fill), 0.0) + 0.08 * max(normal.z, 0.0);
  if (style == CAP) {
    light = fract((gl_FragCoord.x - gl_FragCoord.y) / (HATCH_PERIOD * pixels.z)) < HATCH_SHARE ? 0.42 : 0.95;
  }
  float shine = 0.10 * pow(max(dot(normal, normalize(key + vec3(0.0, 0.0, 1.0))), 0.0), 48.0);
  paint(colour.rgb * light + shine, colour.a);
}`,
];

/**
 * Each segment is a quad, drawn a little nearer so that its own faces do not cover it. A dark part gets light edges,
 * and so does a see-through one on a dark page.
 */
export const EDGES = [
  `${VERTEX}
layout(location = 0) in vec3 here;
layout(location = 1) in vec3 there;
const float DEPTH_BIAS = 4e-5;
void main() {
  vec3 view = placed(vec4(here, 1.0));
  vec4 clip = clipFromView * vec4(view, 1.0);
  vec4 other = clipFromView * vec4(placed(vec4(there, 1.0)), 1.0);
  vec2 along = normalize((other.xy * clip.w - clip.xy * other.w) * pixels.xy + vec2(1e-12, 0.0));
  float side = float(gl_VertexID % 2) * 2.0 - 1.0;
  vec2 offset = vec2(-along.y, along.x) * side * pixels.z / pixels.xy * clip.w;
  pass(view, ground, vec4(clip.xy + offset, clip.z - DEPTH_BIAS * clip.w, clip.w));
}`,
  `${FRAGMENT}
uniform bool isPageDark;
const float DARK_LUMINANCE = 0.035;
void main() {
  vec3 edge = dot(colour.rgb, vec3(0.3, 0.6, 0.1)) < DARK_LUMINANCE ? vec3(0.18) : colour.rgb * 0.06 + 0.008;
  if (isPageDark && colour.a < 0.5) edge = colour.rgb * 0.5 + 0.25;
  paint(style == COLOURED_EDGES ? colour.rgb : edge, 1.0);
}`,
];
