// The lists of alarms, coming events and recent notifications.

import { byId, html, show } from "./dom.js";
import { chance, clock, duration, secondsTo } from "./format.js";
import { toneOf } from "./tones.js";

const MOST_ROWS = 50;

/** @param {State} picture */
export function drawEvents(picture) {
  byId("alarms-card").classList.toggle("raised", picture.alarms.length > 0);
  list("alarms", picture.alarms, "Nothing is wrong now.", (e) =>
    html("li", { class: "row bad" }, sentence(e), html("span", { class: "aside" }, `for ${duration(Math.max(0, -secondsTo(picture, e.time)))}`)));

  const calm = picture.state === "predicting" ? `Nothing is expected in the next ${duration(picture.lookahead_s)}.` : `Nothing is predicted; vncd is ${picture.state}.`;
  list("coming", picture.coming, calm, (e) => {
    const s = secondsTo(picture, e.time);
    return html("li", {}, html("button", { class: `row ${toneOf(e)}`, "data-ahead": Math.max(1, Math.ceil(s) + 1), title: "Show on the map" },
      html("span", { class: "countdown" }, s < 0.5 ? "due" : duration(s)),
      sentence(e),
      html("span", { class: "chance" }, html("b", {}, chance(e.probability)), " likely"),
    ));
  });

  list("log", picture.log, "Nothing has happened yet.", (e) =>
    html("li", { class: `row ${toneOf(e)}` }, sentence(e), html("time", { class: "aside", datetime: e.raised }, clock(e.raised))));
}

/** @param {Notice} event */
function sentence(event) {
  return html("span", { class: "sentence" }, event.text || `${event.kind} ${event.subject}`);
}

/** @param {string} id @param {Notice[]} events @param {string} none @param {(event: Notice) => Element} row */
function list(id, events, none, row) {
  const more = events.length - MOST_ROWS;
  show(
    byId(id),
    ...events.slice(0, MOST_ROWS).map(row),
    events.length === 0 && html("li", { class: "none" }, none),
    more > 0 && html("li", { class: "none" }, `and ${more} more`),
  );
}
