// Finds room for the map's labels.

/** @import { Pixel } from "./camera.js" */
/** @typedef {{x: number, y: number, width: number, height: number}} Box */

const GAP_PX = 12;
/** These are the sides of a marker, the best first. */
const SIDES = /** @type {const} */ ([[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]]);

/** @param {Box} a @param {Box} b */
function overlap(a, b) {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

/** @param {Box} box @param {[Pixel, Pixel]} line */
function crosses(box, [a, b]) {
  const dx = b.x - a.x;
  const dy = b.y - a.y;
  const bounds = { x: Math.min(a.x, b.x), y: Math.min(a.y, b.y), width: Math.abs(dx), height: Math.abs(dy) };
  const across = dx * (box.y + box.height / 2 - a.y) - dy * (box.x + box.width / 2 - a.x);
  return overlap(box, bounds) && 2 * Math.abs(across) < Math.abs(dx) * box.height + Math.abs(dy) * box.width;
}

/** Hands out places that cover no control and no earlier label, and as little else as they can. */
export class LabelPlacer {
  /** @param {Box} frame @param {Box[]} taken @param {Box[]} markers @param {[Pixel, Pixel][]} lines */
  constructor(frame, taken, markers, lines) {
    this.frame = frame;
    this.taken = taken;
    this.markers = markers;
    this.lines = lines;
  }

  /**
   * Returns a box beside a marker, or nothing in a crowd.
   * @param {Pixel} at @param {number} width @param {number} height @param {boolean} mayCover it may cover other markers
   */
  claim(at, width, height, mayCover) {
    let best;
    let least = Infinity;
    for (const [dx, dy] of SIDES) {
      const gap = dx && dy ? GAP_PX * 0.85 : GAP_PX;
      const box = { x: at.x + dx * gap + ((dx - 1) * width) / 2, y: at.y + dy * gap + ((dy - 1) * height) / 2, width, height };
      const inside = box.x >= 0 && box.y >= 0 && box.x + width <= this.frame.width && box.y + height <= this.frame.height;
      const covered = this.markers.filter((m) => overlap(box, m)).length;
      if (!inside || (covered > 0 && !mayCover) || this.taken.some((t) => overlap(box, t))) continue;
      const cost = 100 * covered + this.lines.filter((l) => crosses(box, l)).length;
      if (cost < least) {
        best = box;
        least = cost;
      }
    }
    if (best) this.taken.push(best);
    return best;
  }
}
