// Positions are relative to the eye, so that f32 is enough anywhere in the world.

// A hatch line is drawn on a cap every so many edge widths, and takes this share of them.
const HATCH_PERIOD = 8.0;
const HATCH_SHARE = 0.14;
// Edges are drawn this share of the depth range nearer, so that their own faces do not cover them.
const EDGE_DEPTH_BIAS = 4e-5;
// Below this linear luminance a part is dark, and gets light edges.
const DARK_LUMINANCE = 0.035;
// The values of `Style`.
const CAP = 0u;
const COLOURED_EDGES = 2u;
const OWN_COLOURS = 3u;

struct Frame {
    clip_from_view: mat4x4<f32>,
    // What lies beyond this plane is cut away.
    cut: vec4<f32>,
    // The viewport's size, then the width of an edge, in pixels.
    pixels: vec4<f32>,
}

@group(0) @binding(0) var<uniform> frame: Frame;

struct InstanceData {
    // The rows of view_from_part.
    @location(2) x: vec4<f32>,
    @location(3) y: vec4<f32>,
    @location(4) z: vec4<f32>,
    // sRGB, with its alpha.
    @location(5) colour: vec4<f32>,
    @location(6) style: f32,
}

struct Point {
    @builtin(position) clip: vec4<f32>,
    @location(0) view: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) @interpolate(flat) colour: vec4<f32>,
    @location(3) @interpolate(flat) style: u32,
}

fn placed(placement: InstanceData, v: vec4<f32>) -> vec3<f32> {
    return vec3(dot(placement.x, v), dot(placement.y, v), dot(placement.z, v));
}

fn is_cut(point: Point) -> bool {
    return point.style != CAP && dot(frame.cut, vec4(point.view, 1.0)) > 0.0;
}

// The numbers are those of IEC 61966-2-1.
fn linear(srgb: vec4<f32>) -> vec4<f32> {
    return vec4(select(pow((srgb.rgb + 0.055) / 1.055, vec3(2.4)), srgb.rgb / 12.92, srgb.rgb <= vec3(0.04045)), srgb.a);
}

// `own` is the face's own colour in sRGB, with an alpha of 0 for none.
@vertex
fn face_vertex(@location(0) position: vec3<f32>, @location(1) normal: vec3<f32>, @location(7) own: vec4<f32>, placement: InstanceData) -> Point {
    let view = placed(placement, vec4(position, 1.0));
    let style = u32(placement.style);
    let colour = linear(select(placement.colour, own, style == OWN_COLOURS && own.a > 0.0));
    return Point(frame.clip_from_view * vec4(view, 1.0), view, placed(placement, vec4(normal, 0.0)), colour, style);
}

@fragment
fn face_fragment(point: Point, @builtin(front_facing) front: bool) -> @location(0) vec4<f32> {
    if is_cut(point) {
        discard;
    }
    let normal = normalize(point.normal) * select(-1.0, 1.0, front);
    // Two lights move with the eye: a key light from the upper left, and a weaker one from the right.
    let key = normalize(vec3(-0.35, 0.62, 0.70));
    let fill = normalize(vec3(0.75, -0.15, 0.55));
    var light = 0.20 + 0.68 * max(dot(normal, key), 0.0) + 0.20 * max(dot(normal, fill), 0.0) + 0.08 * max(normal.z, 0.0);
    if point.style == CAP {
        let stripe = fract((point.clip.x + point.clip.y) / (HATCH_PERIOD * frame.pixels.z));
        light = select(0.95, 0.42, stripe < HATCH_SHARE);
    }
    let shine = 0.10 * pow(max(dot(normal, normalize(key + vec3(0.0, 0.0, 1.0))), 0.0), 48.0);
    return vec4(point.colour.rgb * light + shine, point.colour.a);
}

// Each segment is a quad. A corner has its own end and the other one, and its side is in its index.
@vertex
fn edge_vertex(@builtin(vertex_index) index: u32, @location(0) here: vec3<f32>, @location(1) there: vec3<f32>, placement: InstanceData) -> Point {
    let view = placed(placement, vec4(here, 1.0));
    let clip = frame.clip_from_view * vec4(view, 1.0);
    let other = frame.clip_from_view * vec4(placed(placement, vec4(there, 1.0)), 1.0);
    let along = normalize((other.xy * clip.w - clip.xy * other.w) * frame.pixels.xy + vec2(1e-20, 0.0));
    let side = f32(index % 2u) * 2.0 - 1.0;
    let offset = vec2(-along.y, along.x) * side * frame.pixels.z / frame.pixels.xy * clip.w;
    return Point(vec4(clip.xy + offset, clip.z - EDGE_DEPTH_BIAS * clip.w, clip.w), view, vec3(0.0), linear(placement.colour), u32(placement.style));
}

@fragment
fn edge_fragment(point: Point) -> @location(0) vec4<f32> {
    if is_cut(point) {
        discard;
    }
    if point.style == COLOURED_EDGES {
        return vec4(point.colour.rgb, 1.0);
    }
    let dark = dot(point.colour.rgb, vec3(0.3, 0.6, 0.1)) < DARK_LUMINANCE;
    return vec4(select(point.colour.rgb * 0.06 + 0.008, vec3(0.18), dark), 1.0);
}
