// Parts of our own making, whose sizes are known.

export function script(features: [id: string, operation: string][]): string {
  return features.map(([id, operation]) => `[[feature]]\nid = "${id}"\n${operation}\n`).join("\n");
}

const PLATE = "add.box = { size = [80, 60, 10] }";

/** 80 × 60 × 10, with a hole of Ø10 at (20, 30) and a pocket of 20 × 20 × 4 at (50, 20). */
export const BRACKET = script([
  ["plate", PLATE],
  ["bore", "hole = { at = [20, 30, 10], diameter = 10 }"],
  ["pocket", "cut.box = { at = [50, 20, 6], size = [20, 20, 4] }"],
]);

/** The bracket at 900 places that hardly compress, so that its view takes several kilobytes. */
export const SCATTERED =
  BRACKET +
  Array.from({ length: 900 }, (_, index) => {
    const [x, y] = [1, 2].map((axis) => (Math.sin(index * index * axis) * 5000).toFixed(3));
    return `[[place]]\npart = "part"\nat = [${x}, ${y}, 0]\n`;
  }).join("");
