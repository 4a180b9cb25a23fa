// Marks what has been picked to measure, joins it, and writes the main reading beside it.

import type { Measurement, Point } from "../../shared/messages";
import { byId, fill, html, makeSvg, setText } from "../dom";

function line(points: Point[], kind: string): SVGElement {
  return makeSvg("polyline", { class: kind, points: points.map(([x, y]) => `${x},${-y}`).join(" ") });
}

export function drawMeasurement(measurement: Measurement | null): void {
  const { edges = [], anchors = [], label = null } = measurement ?? {};
  fill(byId("marks", SVGSVGElement), measurement, () => [
    ...edges.map((points) => line(points, "edge")),
    line(anchors, "span"),
    ...anchors.map(([x, y]) => makeSvg("circle", { cx: x, cy: -y, r: 4 })),
  ]);
  const [first, last = first] = anchors;
  const reading = html("reading");
  reading.hidden = label === null || !first;
  setText(reading, label ?? "");
  if (first && last) reading.style.translate = `${(first[0] + last[0]) / 2}px ${-(first[1] + last[1]) / 2}px`;
}
