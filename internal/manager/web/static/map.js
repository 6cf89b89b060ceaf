// Draws a scene as SVG, in pixels.

import { byId, classes, show, svg } from "./dom.js";
import { distance, roundStep } from "./format.js";
import { metres, offset, RAD_PER_DEG } from "./geo.js";
import { markers } from "./markers.js";
import { circle, polyline, xy } from "./shapes.js";
import { silent } from "./tones.js";

/** @import { Camera, Pixel } from "./camera.js" */
/** @import { MapNode, Scene, MapLink } from "./scene.js" */

/** Above this many nodes in view, everything is drawn lighter. */
const CROWD = 24;
/** A beam fades out this far past its furthest peer: at full range, beams would bury the map. */
const OVERSHOOT = 1.35;
/** A beam is drawn with this radius, which is that of the gradient in index.html, and is then scaled. */
const BEAM_RADIUS = 100;
/** The squares of the grid are at least this wide. */
const LEAST_GRID_PX = 48;

/** @param {Scene} scene @param {Camera} camera @param {string | undefined} chosen a callsign to single out */
export function drawMap(scene, camera, chosen) {
  const map = byId("map");
  const { width, height } = map.getBoundingClientRect();
  const mapNodes = [...scene.mapNodes.values()];
  camera.resize(width, height);
  camera.frame(mapNodes.flatMap(({ node }) => [node.position ?? [], node.path].flat()));
  const crowded = mapNodes.filter((a) => camera.sees(a.at)).length > CROWD;
  map.classList.toggle("crowded", crowded);
  const [first] = mapNodes;
  if (!first) return show(byId("drawing"));

  const stepM = roundStep(LEAST_GRID_PX * camera.metresPerPx);
  const ranges = mapNodes.filter(({ node }) => node.role === "switch" && node.range_m > 0 && !silent(node));
  const discs = ranges.map((a) => circle(camera.project(a.at), a.node.range_m / camera.metresPerPx)).join("");
  const withPaths = mapNodes.filter(({ node }) => node.path.length > 1);
  show(
    byId("drawing"),
    svg("path", { class: "coverage", d: discs }),
    grid(camera, first.node.position ?? first.at, stepM),
    svg("path", { class: "reach", d: discs }),
    svg("g", {}, ...mapNodes.flatMap((a) => beams(a, scene, camera))),
    svg("path", { class: "trail", d: mapNodes.map((a) => trail(a.node, camera)).join("") }),
    svg("path", { class: "doubt", d: withPaths.map((a) => band(a.node.path, camera)).join("") }),
    svg("path", { class: "path", d: withPaths.map((a) => polyline(a.node.path.map((w) => camera.project(w)))).join("") }),
    svg("g", {}, ...withPaths.flatMap((a) => uncovered(a.node, camera))),
    svg("g", {}, ...scene.links.map((t) => link(t, camera))),
    svg("g", {}, ...mapNodes.flatMap((a) => forecastMarks(a, camera))),
    ...markers(scene, camera, chosen, crowded),
    compassAndScale(camera, stepM),
  );
}

/** Draws squares as wide as the scale bar. @param {Camera} camera @param {Position} near @param {number} stepM */
function grid(camera, near, stepM) {
  // The grid is fixed to a round position, so that it stays still while nodes move.
  const anchor = { lat: Math.round(near.lat * 10) / 10, lon: Math.round(near.lon * 10) / 10 };
  const { east, north } = offset(camera.centre, anchor);
  const step = stepM / camera.metresPerPx;
  let d = "";
  const firstX = (camera.width / 2 + east / camera.metresPerPx) % step;
  const firstY = (camera.height / 2 - north / camera.metresPerPx) % step;
  for (let x = firstX; x < camera.width; x += step) d += `M${Math.round(x) + 0.5} 0V${camera.height}`;
  for (let y = firstY; y < camera.height; y += step) d += `M0 ${Math.round(y) + 0.5}H${camera.width}`;
  return svg("path", { class: "grid", d });
}

/** @param {Camera} camera @param {number} stepM */
function compassAndScale(camera, stepM) {
  return svg("g", { class: "scale", transform: `translate(16 ${camera.height - 16})` },
    svg("path", { class: "needle", d: "M5 -16L10 1L5 -3L0 1Z" }),
    svg("text", { x: 5, y: -20, "text-anchor": "middle" }, "N"),
    svg("path", { d: `M24 -5V0h${(stepM / camera.metresPerPx).toFixed(1)}v-5` }),
    svg("text", { x: 30, y: -6 }, distance(stepM)),
  );
}

/** @param {MapNode} mapNode @param {Scene} scene @param {Camera} camera */
function beams({ node, at, beams }, scene, camera) {
  return beams.flatMap((beam) => {
    const furthest = Math.max(0, ...beam.peers.map((peer) => metres(at, scene.mapNodes.get(peer)?.at ?? at)));
    const length = Math.min(furthest * OVERSHOOT || node.range_m, node.range_m || Infinity) / camera.metresPerPx;
    if (!(length > 0 && beam.width_deg > 0)) return [];
    const backbone = beam.peers.length > 0 && beam.peers.every((peer) => scene.mapNodes.get(peer)?.node.role === "switch");
    const half = (Math.min(beam.width_deg, 359.9) / 2) * RAD_PER_DEG;
    const x = BEAM_RADIUS * Math.sin(half);
    const y = -BEAM_RADIUS * Math.cos(half);
    return svg("path", {
      class: classes("beam", node.role === "remote" ? "of-remote" : backbone && "of-backbone"),
      d: `M0 0L${xy({ x: -x, y })}A${BEAM_RADIUS} ${BEAM_RADIUS} 0 ${beam.width_deg > 180 ? 1 : 0} 1 ${xy({ x, y })}Z`,
      transform: `translate(${xy(camera.project(at))}) rotate(${beam.azimuth_deg.toFixed(1)}) scale(${(length / BEAM_RADIUS).toFixed(3)})`,
    });
  });
}

/** @param {RadioNode} node @param {Camera} camera */
function trail(node, camera) {
  return polyline([node.trail, node.position ?? []].flat().map((p) => camera.project(p)));
}

/** Outlines the ground that the waypoints' radii sweep. Discs and strips wind the same way, so they fill as one shape.
 * @param {Waypoint[]} path @param {Camera} camera */
function band(path, camera) {
  const discs = path.map((w) => ({ ...camera.project(w), r: w.radius_m / camera.metresPerPx }));
  return discs.map((b, i) => {
    const a = discs[i - 1] ?? b;
    const angle = Math.atan2(b.y - a.y, b.x - a.x);
    /** @param {Pixel} p @param {number} r */
    const beside = (p, r) => ({ x: p.x - r * Math.sin(angle), y: p.y + r * Math.cos(angle) });
    return `${circle(b, b.r)}${polyline([beside(a, a.r), beside(b, b.r), beside(b, -b.r), beside(a, -a.r)])}Z`;
  }).join("");
}

/** Draws the stretches of a remote's path that no switch will serve. @param {RadioNode} node @param {Camera} camera */
function uncovered({ role, path }, camera) {
  const d = path.map((w, i) => (w.switch ? "" : polyline(path.slice(i, i + 2).map((p) => camera.project(p))))).join("");
  return role === "remote" && d ? svg("path", { class: "uncovered", d }) : [];
}

/** @param {MapLink} link @param {Camera} camera */
function link({ a, b, backbone, active, fresh }, camera) {
  return svg("path", {
    class: classes("link", backbone && "backbone", active ? "active" : "prepared", fresh && "fresh"),
    d: polyline([camera.project(a.at), camera.project(b.at)]),
    "data-a": a.node.callsign,
    "data-b": b.node.callsign,
  });
}

/** In a forecast, draws where the node is now, and how far off the forecast may be. @param {MapNode} mapNode @param {Camera} camera */
function forecastMarks({ node, at, forecast }, camera) {
  if (!forecast || !node.position) return [];
  return [
    svg("path", { class: "origin", d: circle(camera.project(node.position), 3.5) }),
    svg("path", { class: "radius", d: circle(camera.project(at), forecast.radiusM / camera.metresPerPx) }),
  ];
}
