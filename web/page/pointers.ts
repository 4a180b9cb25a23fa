// The mouse, a pen and fingers on the model. Points count from the middle of the canvas, with y up.

import type { Act, Point } from "../shared/messages";

/** A press that moves less than this many pixels is a click. A finger is less steady than a mouse. */
const SLACK_PIXELS = { mouse: 4, finger: 10 };
/** The core zooms by this logarithm for each point of scrolling, and a notch of the wheel is 10 points. */
const ZOOM_PER_POINT = 0.018;
/** By a wheel event's `deltaMode`: for a pixel, a line and a page. */
const POINTS_PER_DELTA = [0.1, 3.3, 30];
/** A pinch on a touchpad comes as the wheel with Ctrl, in much smaller steps. */
const PINCH_GAIN = 6;

function distance([ax, ay]: Point, [bx, by]: Point): number {
  return Math.hypot(ax - bx, ay - by);
}

/** The middle of one or two pointers, and how far apart two are. */
function grip(pointers: Map<number, Point>): { middle: Point; spread: number } {
  const [first = [0, 0] satisfies Point, second = first] = pointers.values();
  return { middle: [(first[0] + second[0]) / 2, (first[1] + second[1]) / 2], spread: distance(first, second) };
}

export function listenToPointers(canvas: HTMLElement, act: Act): void {
  const pressed = new Map<number, Point>();
  let isDragging = false;
  const pointOf = (event: MouseEvent): Point => {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left - box.width / 2, box.top + box.height / 2 - event.clientY];
  };

  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pointOf(event));
    isDragging = pressed.size > 1;
    if (isDragging) act({ grab: grip(pressed).middle });
  };

  canvas.onpointermove = (event) => {
    const last = pressed.get(event.pointerId);
    if (!last) return;
    if (!isDragging) {
      if (distance(last, pointOf(event)) < SLACK_PIXELS[event.pointerType === "mouse" ? "mouse" : "finger"]) return;
      isDragging = true;
      act({ grab: last });
    }
    const before = grip(pressed);
    pressed.set(event.pointerId, pointOf(event));
    const { middle, spread } = grip(pressed);
    const step: Point = [middle[0] - before.middle[0], middle[1] - before.middle[1]];
    act(pressed.size === 1 && event.buttons === 1 && !event.shiftKey ? { orbit: step } : { pan: step });
    if (before.spread > 0 && spread > 0)
      act({ scroll: [...middle, Math.log(spread / before.spread) / ZOOM_PER_POINT] });
  };

  canvas.onpointerup = canvas.onpointercancel = (event) => {
    const isClick = pressed.delete(event.pointerId) && !isDragging && event.type === "pointerup" && event.button === 0;
    if (isClick) act({ click: pointOf(event) });
  };

  const scroll = (event: WheelEvent): void => {
    event.preventDefault();
    const isPinch = event.ctrlKey && event.deltaMode === 0 && Math.abs(event.deltaY) < 50;
    const points = -event.deltaY * (POINTS_PER_DELTA[event.deltaMode] ?? 0) * (isPinch ? PINCH_GAIN : 1);
    act({ scroll: [...pointOf(event), points] });
  };
  canvas.addEventListener("wheel", scroll, { passive: false });
  canvas.oncontextmenu = (event) => event.preventDefault();
}
