// Where the things of a scene are on the screen, in pixels. The DUs have a row below the area.
import { clamp } from "./live-scales.js";

const UNIT_SQUARE = { corner_m: [0, 0], size_m: [1, 1], wrap: false };
const DU_ROW = 72; // with the caption under it

export function project(scene, width, mostHeight) {
  const { corner_m: corner, size_m: size, wrap } = scene.area ?? UNIT_SQUARE;
  const margin = width < 500 ? 20 : 24;
  // Sites on one line have an area without height, or without width.
  const longest = Math.max(...size) || 1;
  const sides = size.map((side) => Math.max(side, longest / 4));
  const scale = Math.min((width - 2 * margin) / sides[0], (mostHeight - DU_ROW - 2 * margin) / sides[1]);
  const box = { x: (width - sides[0] * scale) / 2, y: margin, width: sides[0] * scale, height: sides[1] * scale };
  const origin = corner.map((value, axis) => value - (sides[axis] - size[axis]) / 2);
  const bottom = box.y + box.height;
  const duPitch = (width - margin) / Math.max(1, scene.dus.length);
  return {
    box,
    scale,
    duPitch,
    height: bottom + margin + DU_ROW,
    toScreen: ([x, y]) => [box.x + (x - origin[0]) * scale, bottom - (y - origin[1]) * scale],
    // A place outside the area becomes the nearest one inside.
    toMetres: ([x, y]) =>
      [(x - box.x) / scale, (bottom - y) / scale].map((value, axis) =>
        clamp(origin[axis] + value, corner[axis], corner[axis] + size[axis]),
      ),
    du: (du) => [margin / 2 + (du + 0.5) * duPitch, bottom + margin + DU_ROW / 2 - 4],
    // The short way between two places. On a torus it may leave on one side and return on the other.
    ways(from, to) {
      const lap = size.map((side, axis) => (wrap ? side * Math.round((to[axis] - from[axis]) / side) : 0));
      const shifted = (xy, sign) => xy.map((value, axis) => value + sign * lap[axis]);
      return lap.some(Boolean) ? [[from, shifted(to, -1)], [shifted(from, 1), to]] : [[from, to]];
    },
  };
}
