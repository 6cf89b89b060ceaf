// Works out where nodes, links and beams are, now or some seconds ahead.

import { secondsTo } from "./format.js";
import { bearing, between, metres } from "./geo.js";

/**
 * A node that has a position, at the scene's time.
 * @typedef {object} MapNode
 * @property {RadioNode} node
 * @property {Position} at
 * @property {number} courseDeg
 * @property {boolean} moving
 * @property {Beam[]} beams
 * @property {{radiusM: number, switch: string}} [forecast] absent now, and for a node with no path
 */
/** @typedef {{a: MapNode, b: MapNode, backbone: boolean, active: boolean, fresh: boolean}} MapLink a link; fresh if only predicted */
/** @typedef {{mapNodes: Map<string, MapNode>, links: MapLink[], future: boolean}} Scene */

/** Below this, a GPS course is noise. */
const MOVING_MPS = 0.5;

/** @param {State} network @param {number} aheadS @returns {Scene} */
export function sceneAt(network, aheadS) {
  const future = aheadS > 0;
  /** @type {Map<string, MapNode>} */
  const mapNodes = new Map();
  for (const node of network.nodes) {
    if (!node.position) continue;
    const mapNode = { node, at: node.position, courseDeg: node.course_deg, moving: node.speed_mps > MOVING_MPS, beams: node.beams };
    mapNodes.set(node.callsign, future ? advance(network, mapNode, aheadS) : mapNode);
  }

  /** @type {MapLink[]} */
  const links = [];
  for (const { a: from, b: to, backbone, active } of network.links) {
    const a = mapNodes.get(from);
    const b = mapNodes.get(to);
    if (a && b && (backbone || !b.forecast)) links.push({ a, b, backbone, active, fresh: false });
  }
  for (const b of mapNodes.values()) {
    const a = b.forecast && b.node.role === "remote" && mapNodes.get(b.forecast.switch);
    if (a) links.push({ a, b, backbone: false, active: true, fresh: a.node.callsign !== b.node.switch });
  }
  if (future) aim(mapNodes, links);
  return { mapNodes, links, future };
}

/** Moves a node along its path. @param {State} network @param {MapNode} mapNode @param {number} aheadS @returns {MapNode} */
function advance(network, mapNode, aheadS) {
  const { path } = mapNode.node;
  const next = path.findIndex((w) => secondsTo(network, w.time) > aheadS);
  const to = path.at(next);
  const from = next < 0 ? to : path[Math.max(0, next - 1)];
  if (!from || !to) return mapNode;
  const startS = secondsTo(network, from.time);
  const stepS = secondsTo(network, to.time) - startS;
  const share = stepS > 0 ? (aheadS - startS) / stepS : 0;
  const before = from === to ? (path.at(next - 1) ?? from) : from;
  const elapsedS = Math.abs(secondsTo(network, to.time) - secondsTo(network, before.time));
  const moving = metres(before, to) > MOVING_MPS * elapsedS;
  // The switch changes somewhere between two waypoints, and a coming event says where.
  const changed = network.coming.some((e) => {
    const dueS = secondsTo(network, e.time);
    return e.subject === mapNode.node.callsign && (e.to ?? "") === to.switch && dueS > startS && dueS <= aheadS;
  });
  return {
    ...mapNode,
    at: between(from, to, share),
    courseDeg: bearing(before, to),
    moving,
    forecast: { radiusM: from.radius_m + (to.radius_m - from.radius_m) * share, switch: changed ? to.switch : from.switch },
  };
}

/** Points a beam along each active link. @param {Map<string, MapNode>} mapNodes @param {MapLink[]} links */
function aim(mapNodes, links) {
  for (const mapNode of mapNodes.values()) mapNode.beams = [];
  /** @param {MapNode} from @param {MapNode} to @param {boolean} backbone */
  const point = (from, to, backbone) => {
    const held = from.node.beams.find((b) => b.peers.includes(to.node.callsign));
    if (backbone && !held) return;
    const width = held?.width_deg ?? from.node.beam_width_deg;
    from.beams.push({ azimuth_deg: bearing(from.at, to.at), width_deg: width, peers: [to.node.callsign] });
  };
  for (const { a, b, backbone, active } of links) {
    if (!active) continue;
    point(a, b, backbone);
    point(b, a, backbone);
  }
}
