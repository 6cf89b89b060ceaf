// Draws the nodes on the map, and labels them.

import { byId, classes, svg } from "./dom.js";
import { distance, shorten } from "./format.js";
import { LabelPlacer } from "./labels.js";
import { circle, xy } from "./shapes.js";
import { hasFault, silent } from "./tones.js";

/** @import { Camera } from "./camera.js" */
/** @import { MapNode, Scene } from "./scene.js" */

const MARKER_PX = 10;
const textMeasurer = document.createElement("canvas").getContext("2d");

/** Nodes get room for their labels in this order, and the earlier lie on top. */
const RANK = { chosen: 0, troubled: 1, switch: 2, remote: 3 };

/** @param {MapNode} mapNode @param {string | undefined} chosen */
function rankOf(mapNode, chosen) {
  if (mapNode.node.callsign === chosen) return RANK.chosen;
  if (troubled(mapNode)) return RANK.troubled;
  return mapNode.node.role === "switch" ? RANK.switch : RANK.remote;
}

/**
 * Returns the markers of the nodes in view, and their labels.
 * @param {Scene} scene @param {Camera} camera @param {string | undefined} chosen @param {boolean} crowded
 */
export function markers(scene, camera, chosen, crowded) {
  /** @param {MapNode} a */
  const rank = (a) => rankOf(a, chosen);
  const mapNodes = [...scene.mapNodes.values()].filter((a) => camera.sees(a.at)).sort((a, b) => rank(a) - rank(b));
  const placer = placerFor(mapNodes, scene, camera);
  const labels = mapNodes.flatMap((mapNode) => {
    const name = shorten(mapNode.node.callsign, 12);
    const minor = crowded && rank(mapNode) === RANK.remote;
    const note = !crowded || rank(mapNode) < RANK.switch ? shorten(caption(mapNode, scene), 21) : "";
    const width = 4 + Math.max(textWidth(name, minor ? "11px" : "600 13px"), textWidth(note, "11px"));
    const box = placer.claim(camera.project(mapNode.at), width, note ? 29 : 16, !minor);
    if (!box) return [];
    return svg("g", { class: classes("label", minor && "minor", troubled(mapNode) && "troubled"), transform: `translate(${xy({ x: box.x + width / 2, y: box.y })})` },
      svg("text", { y: 12.5 }, name),
      note && svg("text", { class: "note", y: 25.5 }, note),
    );
  });
  return [svg("g", {}, ...mapNodes.reverse().map((a) => marker(a, scene, camera, chosen))), svg("g", {}, ...labels)];
}

/** Returns a placer that knows what labels should keep clear of. @param {MapNode[]} mapNodes @param {Scene} scene @param {Camera} camera */
function placerFor(mapNodes, scene, camera) {
  const frame = byId("map").getBoundingClientRect();
  return new LabelPlacer(
    frame,
    [...document.querySelectorAll("#moment, .controls, .legend, .scale")].map((overlay) => {
      const { x, y, width, height } = overlay.getBoundingClientRect();
      return { x: x - frame.x, y: y - frame.y, width, height };
    }),
    mapNodes.map((a) => camera.project(a.at)).map(({ x, y }) => ({ x: x - MARKER_PX, y: y - MARKER_PX, width: 2 * MARKER_PX, height: 2 * MARKER_PX })),
    [
      ...scene.links.map(({ a, b }) => ({ from: a.at, to: b.at })),
      ...mapNodes.map(({ node, at }) => ({ from: node.position ?? at, to: node.path.at(-1) ?? at })),
    ].map(({ from, to }) => [camera.project(from), camera.project(to)]),
  );
}

/** @param {MapNode} mapNode */
function troubled({ node, forecast }) {
  return hasFault(node) || (node.role === "remote" && !(forecast ?? node).switch);
}

/** Returns the few words that go under a callsign. @param {MapNode} mapNode @param {Scene} scene */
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

/** Returns the path of the symbol inside a marker: an antenna, an arrow or a dot. @param {MapNode} mapNode */
function glyphOf({ node, moving }) {
  if (node.role === "switch") return "M0 4.5V-1M-3.5 -4.5L0 -1L3.5 -4.5";
  return moving ? "M0 -5L4 4L0 2L-4 4Z" : circle({ x: 0, y: 0 }, 2.5);
}

/** @param {MapNode} mapNode @param {Scene} scene @param {Camera} camera @param {string | undefined} chosen */
function marker(mapNode, scene, camera, chosen) {
  const { node } = mapNode;
  const isSwitch = node.role === "switch";
  return svg("g", {
    class: classes("node", isSwitch ? "switch" : "remote", mapNode.forecast && "forecast", troubled(mapNode) && "troubled", silent(node) && "silent"),
    transform: `translate(${xy(camera.project(mapNode.at))})`,
    "data-callsign": node.callsign,
  },
    svg("title", {}, [node.callsign, node.location, caption(mapNode, scene) || node.state].filter(Boolean).join(" · ")),
    node.callsign === chosen && svg("circle", { class: "chosen", r: 16 }),
    svg("g", { class: "shape" },
      isSwitch ? svg("rect", { x: -10, y: -10, width: 20, height: 20, rx: 5 }) : svg("circle", { r: MARKER_PX }),
      svg("path", { d: glyphOf(mapNode), transform: `rotate(${isSwitch ? 0 : mapNode.courseDeg.toFixed(0)})` }),
    ),
  );
}

/** @param {string} text @param {string} font as in map.css */
function textWidth(text, font) {
  if (!textMeasurer) return 9 * text.length;
  textMeasurer.font = `${font} system-ui, sans-serif`;
  return textMeasurer.measureText(text).width;
}
