// The slider into the future, and the coming events along it.

import { byId, html, show, svg } from "./dom.js";
import { clock, duration, roundStep, secondsTo, shorten } from "./format.js";
import { toneOf } from "./tones.js";

const slider = /** @type {HTMLInputElement} */ (byId("ahead"));
const MOST_MARKS = 100;

/** How many seconds ahead the user is looking. */
export function aheadS() {
  return slider.valueAsNumber;
}

/** @param {number} seconds */
export function lookAhead(seconds) {
  slider.value = String(seconds);
}

/** @param {State} picture @param {boolean} live */
export function drawTimeline(picture, live) {
  const span = Math.max(0, Math.floor(picture.lookahead_s));
  slider.max = String(span);
  slider.disabled = span === 0;
  const ahead = aheadS(), future = ahead > 0;
  slider.setAttribute("aria-valuetext", future ? `${ahead} seconds ahead` : "now");
  byId("now").toggleAttribute("disabled", !future);
  byId("stage").classList.toggle("future", future);
  if (future) show(byId("moment"), html("b", {}, `Forecast, ${duration(ahead)} ahead`), html("span", {}, ` ${clock(picture.time, ahead)} UTC`));
  else show(byId("moment"), html("b", {}, live ? "Live" : `As at ${clock(picture.time)}`));
  if (span === 0) return show(byId("marks"));

  /** @param {number} s */
  const x = (s) => `${((100 * Math.max(0, Math.min(span, s))) / span).toFixed(2)}%`;
  const width = byId("marks").getBoundingClientRect().width;
  const step = Math.max(1, roundStep((span * 72) / Math.max(width, 72)));
  const ticks = Array.from({ length: Math.floor(span / step) + 1 }, (_, i) => i * step);
  let freePx = -Infinity;
  const marks = picture.coming.slice(0, MOST_MARKS).map((event) => {
    const s = secondsTo(picture, event.time), name = shorten(event.subject, 9);
    const px = (width * Math.min(s, span)) / span, halfPx = 4.5 * name.length, named = px - halfPx > freePx;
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
