// Works out where nodes, links and beams are, now or some seconds ahead.

import { secondsTo } from "./format.js";
import { bearing, between, metres } from "./geo.js";

/**
 * A node that has a position, at the scene's time.
 * @typedef {object} Actor
 * @property {RadioNode} node
 * @property {Position} at
 * @property {number} courseDeg
 * @property {boolean} moving
 * @property {Beam[]} beams
 * @property {{radiusM: number, switch: string}} [forecast] absent now, and for a node with no path
 */
/** @typedef {{a: Actor, b: Actor, backbone: boolean, active: boolean, fresh: boolean}} Tie a link; fresh if only predicted */
/** @typedef {{actors: Map<string, Actor>, ties: Tie[], future: boolean}} Scene */

/** Below this, a GPS course is noise. */
const MOVING_MPS = 0.5;

/** @param {State} picture @param {number} aheadS @returns {Scene} */
export function sceneAt(picture, aheadS) {
  const future = aheadS > 0;
  /** @type {Map<string, Actor>} */
  const actors = new Map();
  for (const node of picture.nodes) {
    if (!node.position) continue;
    const actor = { node, at: node.position, courseDeg: node.course_deg, moving: node.speed_mps > MOVING_MPS, beams: node.beams };
    actors.set(node.callsign, future ? advance(picture, actor, aheadS) : actor);
  }

  /** @type {Tie[]} */
  const ties = [];
  for (const { a: from, b: to, backbone, active } of picture.links) {
    const a = actors.get(from), b = actors.get(to);
    if (a && b && (backbone || !b.forecast)) ties.push({ a, b, backbone, active, fresh: false });
  }
  for (const b of actors.values()) {
    const a = b.forecast && b.node.role === "remote" && actors.get(b.forecast.switch);
    if (a) ties.push({ a, b, backbone: false, active: true, fresh: a.node.callsign !== b.node.switch });
  }
  if (future) aim(actors, ties);
  return { actors, ties, future };
}

/** Moves a node along its path. @param {State} picture @param {Actor} actor @param {number} aheadS @returns {Actor} */
function advance(picture, actor, aheadS) {
  const { path } = actor.node;
  const next = path.findIndex((w) => secondsTo(picture, w.time) > aheadS);
  const to = path.at(next), from = next < 0 ? to : path[Math.max(0, next - 1)];
  if (!from || !to) return actor;
  const startS = secondsTo(picture, from.time), stepS = secondsTo(picture, to.time) - startS;
  const share = stepS > 0 ? (aheadS - startS) / stepS : 0;
  const before = from === to ? (path.at(next - 1) ?? from) : from;
  const moving = metres(before, to) > MOVING_MPS * Math.abs(secondsTo(picture, to.time) - secondsTo(picture, before.time));
  // The switch changes somewhere between two waypoints, and a coming event says where.
  const changed = picture.coming.some((e) => {
    const dueS = secondsTo(picture, e.time);
    return e.subject === actor.node.callsign && (e.to ?? "") === to.switch && dueS > startS && dueS <= aheadS;
  });
  return {
    ...actor,
    at: between(from, to, share),
    courseDeg: bearing(before, to),
    moving,
    forecast: { radiusM: from.radius_m + (to.radius_m - from.radius_m) * share, switch: changed ? to.switch : from.switch },
  };
}

/** Points a beam along each active link. @param {Map<string, Actor>} actors @param {Tie[]} ties */
function aim(actors, ties) {
  for (const actor of actors.values()) actor.beams = [];
  /** @param {Actor} from @param {Actor} to @param {boolean} backbone */
  const point = (from, to, backbone) => {
    const held = from.node.beams.find((b) => b.peers.includes(to.node.callsign));
    if (backbone && !held) return;
    const width = held?.width_deg ?? from.node.beam_width_deg;
    from.beams.push({ azimuth_deg: bearing(from.at, to.at), width_deg: width, peers: [to.node.callsign] });
  };
  for (const { a, b, backbone, active } of ties) {
    if (!active) continue;
    point(a, b, backbone);
    point(b, a, backbone);
  }
}
