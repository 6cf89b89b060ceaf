// Makes pieces of SVG path data.

/** @import { Pixel } from "./camera.js" */

/** @param {Pixel} p */
export function xy({ x, y }) {
  return `${x.toFixed(1)} ${y.toFixed(1)}`;
}

/** @param {Pixel[]} points */
export function polyline(points) {
  return points.length > 1 ? `M${points.map(xy).join("L")}` : "";
}

/** @param {Pixel} centre @param {number} r */
export function circle({ x, y }, r) {
  const arc = `A${xy({ x: r, y: r })} 0 0 0 `;
  return `M${xy({ x: x - r, y })}${arc}${xy({ x: x + r, y })}${arc}${xy({ x: x - r, y })}Z`;
}
