// Draws the nodes on the map, and labels them.

import { byId, classes, svg } from "./dom.js";
import { distance, shorten } from "./format.js";
import { Room } from "./room.js";
import { circle, xy } from "./shapes.js";
import { ailing, silent } from "./tones.js";

/** @import { Camera } from "./camera.js" */
/** @import { Actor, Scene } from "./scene.js" */

const MARKER_PX = 10;
const ruler = document.createElement("canvas").getContext("2d");

/**
 * The chosen node comes first, for room and to lie on top; then the troubled, then switches.
 * @param {Scene} scene @param {Camera} camera @param {string | undefined} chosen @param {boolean} crowded
 */
export function markers(scene, camera, chosen, crowded) {
  /** @param {Actor} a */
  const rank = (a) => (a.node.callsign === chosen ? 0 : troubled(a) ? 1 : a.node.role === "switch" ? 2 : 3);
  const actors = [...scene.actors.values()].filter((a) => camera.sees(a.at)).sort((a, b) => rank(a) - rank(b));
  const room = survey(actors, scene, camera);
  const labels = actors.flatMap((actor) => {
    const name = shorten(actor.node.callsign, 12), minor = crowded && rank(actor) === 3;
    const note = !crowded || rank(actor) < 2 ? shorten(caption(actor, scene), 21) : "";
    const width = 4 + Math.max(textWidth(name, minor ? "11px" : "600 13px"), textWidth(note, "11px"));
    const box = room.claim(camera.project(actor.at), width, note ? 29 : 16, !minor);
    if (!box) return [];
    return svg("g", { class: classes("label", minor && "minor", troubled(actor) && "troubled"), transform: `translate(${xy({ x: box.x + width / 2, y: box.y })})` },
      svg("text", { y: 12.5 }, name),
      note && svg("text", { class: "note", y: 25.5 }, note),
    );
  });
  return [svg("g", {}, ...actors.reverse().map((a) => marker(a, scene, camera, chosen))), svg("g", {}, ...labels)];
}

/** What labels should keep clear of. @param {Actor[]} actors @param {Scene} scene @param {Camera} camera */
function survey(actors, scene, camera) {
  const frame = byId("map").getBoundingClientRect();
  return new Room(
    frame,
    [...document.querySelectorAll("#moment, .controls, .legend, .scale")].map((overlay) => {
      const { x, y, width, height } = overlay.getBoundingClientRect();
      return { x: x - frame.x, y: y - frame.y, width, height };
    }),
    actors.map((a) => camera.project(a.at)).map(({ x, y }) => ({ x: x - MARKER_PX, y: y - MARKER_PX, width: 2 * MARKER_PX, height: 2 * MARKER_PX })),
    [
      ...scene.ties.map(({ a, b }) => ({ from: a.at, to: b.at })),
      ...actors.map(({ node, at }) => ({ from: node.position ?? at, to: node.path.at(-1) ?? at })),
    ].map(({ from, to }) => [camera.project(from), camera.project(to)]),
  );
}

/** @param {Actor} actor */
function troubled({ node, forecast }) {
  return ailing(node) || (node.role === "remote" && !(forecast ?? node).switch);
}

/** A few words under a callsign. @param {Actor} actor @param {Scene} scene */
function caption({ node, forecast }, scene) {
  if (silent(node)) return node.state;
  const down = node.devices.find((d) => d.state === "down");
  if (down) return `${down.kind} down`;
  if (node.role === "remote" && scene.future) {
    if (!forecast) return "no forecast";
    if (!forecast.switch) return "no link";
    return forecast.switch === node.switch ? `± ${distance(forecast.radiusM)}` : `${node.switch ?? "joins"} → ${forecast.switch}`;
  }
  if (node.role === "remote") return node.switch ? "" : "no link";
  return node.state === "master" ? "master" : "";
}

/** @param {Actor} actor @param {Scene} scene @param {Camera} camera @param {string | undefined} chosen */
function marker(actor, scene, camera, chosen) {
  const { node } = actor, isSwitch = node.role === "switch";
  const glyph = isSwitch ? "M0 4.5V-1M-3.5 -4.5L0 -1L3.5 -4.5" : actor.moving ? "M0 -5L4 4L0 2L-4 4Z" : circle({ x: 0, y: 0 }, 2.5);
  return svg("g", {
    class: classes("node", isSwitch ? "switch" : "remote", actor.forecast && "forecast", troubled(actor) && "troubled", silent(node) && "silent"),
    transform: `translate(${xy(camera.project(actor.at))})`,
    "data-callsign": node.callsign,
  },
    svg("title", {}, [node.callsign, node.location, caption(actor, scene) || node.state].filter(Boolean).join(" · ")),
    node.callsign === chosen && svg("circle", { class: "chosen", r: 16 }),
    svg("g", { class: "shape" },
      isSwitch ? svg("rect", { x: -10, y: -10, width: 20, height: 20, rx: 5 }) : svg("circle", { r: MARKER_PX }),
      svg("path", { d: glyph, transform: `rotate(${isSwitch ? 0 : actor.courseDeg.toFixed(0)})` }),
    ),
  );
}

/** @param {string} text @param {string} font as in map.css */
function textWidth(text, font) {
  if (!ruler) return 9 * text.length;
  ruler.font = `${font} system-ui, sans-serif`;
  return ruler.measureText(text).width;
}
