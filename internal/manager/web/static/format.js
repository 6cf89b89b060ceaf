// Turns numbers and times into words.

/** Seconds from the picture's time to another. The browser's clock may be wrong, and is never read.
 * @param {State} picture @param {string} time */
export function secondsTo(picture, time) {
  return (Date.parse(time) - Date.parse(picture.time)) / 1000;
}

/** The time of day in UTC. @param {string} time */
export function clock(time, laterS = 0) {
  return new Date(Date.parse(time) + laterS * 1000).toISOString().slice(11, 19);
}

/** @param {number} seconds */
export function duration(seconds) {
  const s = Math.round(seconds);
  if (s < 120) return `${s} s`;
  if (s < 7200) return `${Math.round(s / 60)} min`;
  return s < 172800 ? `${Math.round(s / 3600)} h` : `${Math.round(s / 86400)} d`;
}

/** @param {number} share */
export function percent(share) {
  return `${Math.round(share * 100)}%`;
}

/** A forecast is never certain, so it is not rounded to certainty. @param {number} probability */
export function chance(probability) {
  return probability >= 0.995 ? ">99%" : probability < 0.005 ? "<1%" : percent(probability);
}

/** @param {number} metres */
export function distance(metres) {
  return metres < 1000 ? `${Math.round(metres)} m` : `${Number((metres / 1000).toPrecision(3))} km`;
}

/** Three figures and an SI prefix. @param {number} value */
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

/** The least of 1, 2, 5, 10, 20, … (or their tenths) that is at least value. @param {number} value */
export function roundStep(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find((m) => m * decade >= value) ?? 10);
}
