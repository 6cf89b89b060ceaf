// Polls vncd, and redraws the page when the picture or the user's view changes.

import { Camera } from "./camera.js";
import { byId, show } from "./dom.js";
import { drawEvents } from "./events.js";
import { clock } from "./format.js";
import { steer } from "./gestures.js";
import { drawHeader } from "./header.js";
import { drawMap } from "./map.js";
import { sceneAt } from "./scene.js";
import { drawSeries } from "./series.js";
import { drawTables } from "./tables.js";
import { aheadS, drawTimeline, lookAhead } from "./timeline.js";
import { drawTrends } from "./trends.js";

const POLL_MS = 1000;
const PATIENCE_MS = 8000;

const camera = new Camera();
/** @type {State | undefined} */
let picture;
/** @type {string | undefined} */
let chosen;
let live = false;
let frame = 0;

function drawStage() {
  if (!picture) return;
  drawTimeline(picture, live);
  const scene = sceneAt(picture, aheadS());
  drawMap(scene, camera, chosen);
  byId("blank").hidden = scene.actors.size > 0;
  show(byId("blank"), picture.nodes.length > 0 ? "No node has a position yet." : "No radio node has answered yet.");
}

function redrawSoon() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(drawStage);
}

/** Fetches the picture, and returns what went wrong, if anything did. */
async function refresh() {
  try {
    const reply = await fetch("api/v1/state", { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (!reply.ok) return `vncd answered with error ${reply.status}.`;
    picture = /** @type {State} */ (await reply.json());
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
    warn(trouble && `${trouble} ${picture ? `This is the network as it was at ${clock(picture.time)} UTC. ` : ""}Trying again…`);
    if (!picture) return;
    document.body.classList.toggle("wired", picture.nodes.length === 0 && picture.series.length > 0);
    drawHeader(picture, live);
    drawEvents(picture);
    drawTrends(picture);
    drawSeries(picture);
    drawTables(picture);
    drawStage();
  } catch (error) {
    warn(`This page could not draw what vncd sent, and may be out of date: ${error}`);
    throw error;
  } finally {
    // A large picture on a slow link or phone must leave time for the user.
    const took = performance.now() - began;
    setTimeout(poll, Math.max(POLL_MS - took, Math.min(took, PATIENCE_MS / 2)));
  }
}

steer(camera, redrawSoon);
new ResizeObserver(redrawSoon).observe(byId("stage"));
byId("ahead").addEventListener("input", redrawSoon);
byId("now").addEventListener("click", () => {
  lookAhead(0);
  byId("ahead").focus();
  redrawSoon();
});
document.addEventListener("click", ({ target }) => {
  const button = target instanceof Element && target.closest("button[data-ahead], button[data-node]");
  if (!(button instanceof HTMLElement) || !picture) return;
  const { ahead, node } = button.dataset;
  if (ahead) lookAhead(Number(ahead));
  const actor = node && sceneAt(picture, aheadS()).actors.get(node);
  if (actor) {
    chosen = node;
    camera.lookAt(actor.at);
  }
  byId("stage").scrollIntoView({ block: "nearest" });
  redrawSoon();
});
poll();
