// The line at the top: is all well?

import { byId, html, show } from "./dom.js";
import { clock, count } from "./format.js";
import { toneOf } from "./tones.js";

/** @param {State} picture @param {boolean} live */
export function drawHeader(picture, live) {
  const alarms = picture.alarms.length, warnings = picture.coming.filter((e) => toneOf(e) === "warn").length;
  /** @param {string} tone @param {string} text */
  const pill = (tone, text) => html("span", { class: `pill ${tone}` }, text);
  const pills = [
    alarms > 0 && pill("bad", count(alarms, "alarm")),
    warnings > 0 && pill("warn", count(warnings, "warning")),
    picture.state !== "predicting" && pill(picture.state === "down" ? "bad" : "plain", `vncd is ${picture.state}`),
  ].filter(Boolean);
  if (!live) show(byId("health"), pill("bad", "No contact"));
  else show(byId("health"), ...pills, pills.length === 0 && pill("good", "No alarms"));

  const switches = picture.nodes.filter((n) => n.role === "switch").length;
  const unplaced = picture.nodes.filter((n) => !n.position).length;
  show(byId("census"), [
    picture.nodes.length > 0 && `${count(switches, "switch", "switches")} · ${count(picture.nodes.length - switches, "remote")}`,
    unplaced > 0 && `${unplaced} without a position`,
    picture.series.length > 0 && count(picture.series.length, "series", "series"),
  ].filter(Boolean).join(" · "));
  show(byId("name"), picture.name);
  show(byId("clock"), `${clock(picture.time)} UTC`);
  document.title = `${!live ? "(no contact) " : alarms > 0 ? `(${alarms}) ` : ""}${picture.name} · rdrn`;
}
