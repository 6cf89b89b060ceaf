// Polls vncd, and redraws the page when the network's state or the user's view changes.

import { Camera } from "./camera.js";
import { byId, show } from "./dom.js";
import { drawEvents } from "./events.js";
import { clock } from "./format.js";
import { handleGestures } from "./gestures.js";
import { drawHeader } from "./header.js";
import { drawMap } from "./map.js";
import { sceneAt } from "./scene.js";
import { drawSeries } from "./series.js";
import { drawTables } from "./tables.js";
import { aheadS, drawTimeline, lookAhead } from "./timeline.js";
import { drawTrends } from "./trends.js";

const POLL_MS = 1000;
const TIMEOUT_MS = 8000;

const camera = new Camera();
/** @type {State | undefined} */
let network;
/** @type {string | undefined} */
let chosen;
let live = false;
let frame = 0;

function drawMapCard() {
  if (!network) return;
  drawTimeline(network, live);
  const scene = sceneAt(network, aheadS());
  drawMap(scene, camera, chosen);
  byId("blank").hidden = scene.mapNodes.size > 0;
  show(byId("blank"), network.nodes.length > 0 ? "No node has a position yet." : "No radio node has answered yet.");
}

function redrawSoon() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(drawMapCard);
}

/** Fetches the network's state, and returns what went wrong, if anything did. */
async function refresh() {
  try {
    const reply = await fetch("api/v1/state", { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (!reply.ok) return `vncd answered with error ${reply.status}.`;
    network = /** @type {State} */ (await reply.json());
    return "";
  } catch {
    return "Cannot reach vncd.";
  }
}

/** @param {string} trouble */
function warn(trouble) {
  document.body.classList.toggle("stale", trouble !== "");
  byId("trouble").hidden = trouble === "";
  show(byId("trouble"), trouble);
}

async function poll() {
  const began = performance.now();
  const trouble = await refresh();
  live = trouble === "";
  try {
    warn(trouble && `${trouble} ${network ? `This is the network as it was at ${clock(network.time)} UTC. ` : ""}Trying again…`);
    if (!network) return;
    document.body.classList.toggle("wired", network.nodes.length === 0 && network.series.length > 0);
    drawHeader(network, live);
    drawEvents(network);
    drawTrends(network);
    drawSeries(network);
    drawTables(network);
    drawMapCard();
  } catch (error) {
    warn(`This page could not draw what vncd sent, and may be out of date: ${error}`);
    throw error;
  } finally {
    // Drawing a large network on a slow link or phone must leave time for the user.
    const took = performance.now() - began;
    setTimeout(poll, Math.max(POLL_MS - took, Math.min(took, TIMEOUT_MS / 2)));
  }
}

handleGestures(camera, redrawSoon);
new ResizeObserver(redrawSoon).observe(byId("stage"));
byId("ahead").addEventListener("input", redrawSoon);
byId("now").addEventListener("click", () => {
  lookAhead(0);
  byId("ahead").focus();
  redrawSoon();
});
document.addEventListener("click", ({ target }) => {
  const button = target instanceof Element && target.closest("button[data-ahead], button[data-node]");
  if (!(button instanceof HTMLElement) || !network) return;
  const { ahead, node } = button.dataset;
  if (ahead) lookAhead(Number(ahead));
  const mapNode = node && sceneAt(network, aheadS()).mapNodes.get(node);
  if (mapNode) {
    chosen = node;
    camera.lookAt(mapNode.at);
  }
  byId("stage").scrollIntoView({ block: "nearest" });
  redrawSoon();
});
poll();
