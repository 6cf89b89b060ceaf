// Treats the earth as flat around an origin, which is close enough over a radio network.

export const RAD_PER_DEG = Math.PI / 180;
const METRES_PER_DEG = 111195;

/** Returns the metres east and north of origin, the short way round. @param {Position} origin @param {Position} p */
export function offset(origin, p) {
  const lon = p.lon - origin.lon;
  return {
    east: (lon - 360 * Math.round(lon / 360)) * METRES_PER_DEG * Math.cos(origin.lat * RAD_PER_DEG),
    north: (p.lat - origin.lat) * METRES_PER_DEG,
  };
}

/** Undoes offset. @param {Position} origin @param {number} east @param {number} north @returns {Position} */
export function shift(origin, east, north) {
  return {
    lat: Math.max(-89.99, Math.min(89.99, origin.lat + north / METRES_PER_DEG)),
    lon: origin.lon + east / (METRES_PER_DEG * Math.cos(origin.lat * RAD_PER_DEG)),
  };
}

/** Returns degrees clockwise from north. @param {Position} from @param {Position} to */
export function bearing(from, to) {
  const { east, north } = offset(from, to);
  return Math.atan2(east, north) / RAD_PER_DEG;
}

/** @param {Position} from @param {Position} to */
export function metres(from, to) {
  const { east, north } = offset(from, to);
  return Math.hypot(east, north);
}

/** @param {Position} from @param {Position} to @param {number} share */
export function between(from, to, share) {
  const { east, north } = offset(from, to);
  return shift(from, east * share, north * share);
}
