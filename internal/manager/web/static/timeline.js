// Draws the slider into the future, and the coming events along it.

import { byId, html, show, svg } from "./dom.js";
import { clock, duration, roundStep, secondsTo, shorten } from "./format.js";
import { toneOf } from "./tones.js";

const slider = /** @type {HTMLInputElement} */ (byId("ahead"));
const MOST_MARKS = 100;
const LEAST_TICK_GAP_PX = 72;

/** Returns how many seconds ahead the user is looking. */
export function aheadS() {
  return slider.valueAsNumber;
}

/** @param {number} seconds */
export function lookAhead(seconds) {
  slider.value = String(seconds);
}

/** @param {State} network @param {boolean} live */
export function drawTimeline(network, live) {
  const span = Math.max(0, Math.floor(network.lookahead_s));
  slider.max = String(span);
  slider.disabled = span === 0;
  const ahead = aheadS();
  const future = ahead > 0;
  slider.setAttribute("aria-valuetext", future ? `${ahead} seconds ahead` : "now");
  byId("now").toggleAttribute("disabled", !future);
  byId("stage").classList.toggle("future", future);
  if (future) show(byId("moment"), html("b", {}, `Forecast, ${duration(ahead)} ahead`), html("span", {}, ` ${clock(network.time, ahead)} UTC`));
  else show(byId("moment"), html("b", {}, live ? "Live" : `As at ${clock(network.time)}`));
  if (span === 0) return show(byId("marks"));

  /** @param {number} s */
  const x = (s) => `${((100 * Math.max(0, Math.min(span, s))) / span).toFixed(2)}%`;
  const width = byId("marks").getBoundingClientRect().width;
  const step = Math.max(1, roundStep((span * LEAST_TICK_GAP_PX) / Math.max(width, LEAST_TICK_GAP_PX)));
  const ticks = Array.from({ length: Math.floor(span / step) + 1 }, (_, i) => i * step);
  let freePx = -Infinity;
  const marks = network.coming.slice(0, MOST_MARKS).map((event) => {
    const s = secondsTo(network, event.time);
    const name = shorten(event.subject, 9);
    const px = (width * Math.min(s, span)) / span;
    const halfPx = 4.5 * name.length;
    const named = px - halfPx > freePx;
    if (named) freePx = px + halfPx;
    return svg("svg", { class: `mark ${toneOf(event)}`, x: x(s) }, svg("path", { d: "M0 26l-5 -8h10z" }), named && svg("text", { y: 14 }, name));
  });
  show(
    byId("marks"),
    svg("line", { class: "rail", x2: "100%", y1: 31, y2: 31 }),
    svg("line", { class: "rail passed", x2: x(ahead), y1: 31, y2: 31 }),
    ...ticks.map((s) => svg("text", { class: "tick", x: x(s), y: 54 }, s ? `+${s} s` : "now")),
    ...marks,
  );
}
