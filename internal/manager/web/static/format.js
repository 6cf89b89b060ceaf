// Turns numbers and times into words.

/** Returns the seconds from the state's time to another. The browser's clock may be wrong, and is never read.
 * @param {State} network @param {string} time */
export function secondsTo(network, time) {
  return (Date.parse(time) - Date.parse(network.time)) / 1000;
}

/** Returns the time of day in UTC. @param {string} time */
export function clock(time, laterS = 0) {
  return new Date(Date.parse(time) + laterS * 1000).toISOString().slice(11, 19);
}

const MINUTE_S = 60;
const HOUR_S = 3600;
const DAY_S = 86400;

/** Uses the largest unit of which there are at least two. @param {number} seconds */
export function duration(seconds) {
  const s = Math.round(seconds);
  if (s < 2 * MINUTE_S) return `${s} s`;
  if (s < 2 * HOUR_S) return `${Math.round(s / MINUTE_S)} min`;
  if (s < 2 * DAY_S) return `${Math.round(s / HOUR_S)} h`;
  return `${Math.round(s / DAY_S)} d`;
}

/** @param {number} share */
export function percent(share) {
  return `${Math.round(share * 100)}%`;
}

/** A forecast is never certain, so it is not rounded to certainty. @param {number} probability */
export function chance(probability) {
  if (probability >= 0.995) return ">99%";
  if (probability < 0.005) return "<1%";
  return percent(probability);
}

/** @param {number} metres */
export function distance(metres) {
  return metres < 1000 ? `${Math.round(metres)} m` : `${Number((metres / 1000).toPrecision(3))} km`;
}

/** Gives three figures and an SI prefix. @param {number} value */
export function quantity(value) {
  const rounded = Number(value.toPrecision(3));
  const power = Math.min(6, Math.max(0, Math.floor(Math.log10(Math.abs(rounded)) / 3)));
  return Number((rounded / 1000 ** power).toPrecision(3)) + " kMGTPE".charAt(power).trim();
}

/** @param {number} n @param {string} one */
export function count(n, one, many = `${one}s`) {
  return `${n.toLocaleString("en")} ${n === 1 ? one : many}`;
}

/** @param {string} text @param {number} most */
export function shorten(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

/** Returns the least of 1, 2, 5, 10, 20, … (or their tenths) that is at least value. @param {number} value */
export function roundStep(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find((m) => m * decade >= value) ?? 10);
}
