// Draws the line at the top, which says whether all is well.

import { byId, html, show } from "./dom.js";
import { clock, count } from "./format.js";
import { toneOf } from "./tones.js";

/** @param {State} network @param {boolean} live */
export function drawHeader(network, live) {
  const alarms = network.alarms.length;
  const warnings = network.coming.filter((e) => toneOf(e) === "warn").length;
  /** @param {string} tone @param {string} text */
  const pill = (tone, text) => html("span", { class: `pill ${tone}` }, text);
  const pills = [
    alarms > 0 && pill("bad", count(alarms, "alarm")),
    warnings > 0 && pill("warn", count(warnings, "warning")),
    network.state !== "predicting" && pill(network.state === "down" ? "bad" : "plain", `vncd is ${network.state}`),
  ].filter(Boolean);
  if (!live) show(byId("health"), pill("bad", "No contact"));
  else show(byId("health"), ...pills, pills.length === 0 && pill("good", "No alarms"));

  const switches = network.nodes.filter((n) => n.role === "switch").length;
  const unplaced = network.nodes.filter((n) => !n.position).length;
  show(byId("census"), [
    network.nodes.length > 0 && `${count(switches, "switch", "switches")} · ${count(network.nodes.length - switches, "remote")}`,
    unplaced > 0 && `${unplaced} without a position`,
    network.series.length > 0 && count(network.series.length, "series", "series"),
  ].filter(Boolean).join(" · "));
  show(byId("name"), network.name);
  show(byId("clock"), `${clock(network.time)} UTC`);
  document.title = `${titlePrefix(live, alarms)}${network.name} · rdrn`;
}

/** @param {boolean} live @param {number} alarms */
function titlePrefix(live, alarms) {
  if (!live) return "(no contact) ";
  return alarms > 0 ? `(${alarms}) ` : "";
}
