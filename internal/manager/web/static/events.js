// Draws the lists of alarms, coming events and recent notifications.

import { byId, html, show } from "./dom.js";
import { chance, clock, duration, secondsTo } from "./format.js";
import { toneOf } from "./tones.js";

const MOST_ROWS = 50;

/** @param {State} network */
export function drawEvents(network) {
  byId("alarms-card").classList.toggle("raised", network.alarms.length > 0);
  list("alarms", network.alarms, "Nothing is wrong now.", (e) =>
    html("li", { class: "row bad" }, sentence(e), html("span", { class: "aside" }, `for ${duration(Math.max(0, -secondsTo(network, e.time)))}`)));

  const nothingComing = network.state === "predicting"
    ? `Nothing is expected in the next ${duration(network.lookahead_s)}.`
    : `Nothing is predicted; vncd is ${network.state}.`;
  list("coming", network.coming, nothingComing, (e) => {
    const s = secondsTo(network, e.time);
    return html("li", {}, html("button", { class: `row ${toneOf(e)}`, "data-ahead": Math.max(1, Math.ceil(s) + 1), title: "Show on the map" },
      html("span", { class: "countdown" }, s < 0.5 ? "due" : duration(s)),
      sentence(e),
      html("span", { class: "chance" }, html("b", {}, chance(e.probability)), " likely"),
    ));
  });

  list("log", network.log, "Nothing has happened yet.", (e) =>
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
