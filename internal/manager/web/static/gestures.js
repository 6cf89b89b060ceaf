// Moves the camera by mouse, touch, keys and buttons.

import { byId } from "./dom.js";

/** @import { Camera, Pixel } from "./camera.js" */

const ZOOM_STEP = 1.6;
const PAN_STEP_PX = 60;
/** A smaller movement is a click, and should not stop the map from following. */
const SLACK_PX = 3;
/** A wheel may count in lines, which are taken to be this tall. */
const LINE_PX = 30;
/** Scrolling this far zooms by a factor of e. */
const WHEEL_ZOOM_PX = 400;

/** @param {Camera} camera @param {() => void} moved */
export function handleGestures(camera, moved) {
  const map = byId("map");
  /** @param {MouseEvent} e @returns {Pixel} */
  const pixel = (e) => {
    const box = map.getBoundingClientRect();
    return { x: e.clientX - box.left, y: e.clientY - box.top };
  };

  /** @type {Map<number, Pixel>} */
  const pointers = new Map();
  map.addEventListener("pointerdown", (e) => {
    if (e.button !== 0) return;
    map.setPointerCapture(e.pointerId);
    pointers.set(e.pointerId, pixel(e));
  });
  map.addEventListener("pointerup", (e) => pointers.delete(e.pointerId));
  map.addEventListener("pointercancel", (e) => pointers.delete(e.pointerId));
  map.addEventListener("pointermove", (e) => {
    const from = pointers.get(e.pointerId);
    const to = pixel(e);
    if (!from || (camera.following && apart(from, to) < SLACK_PX)) return;
    const other = [...pointers].find(([id]) => id !== e.pointerId)?.[1];
    camera.pan((to.x - from.x) / pointers.size, (to.y - from.y) / pointers.size);
    if (other && apart(from, other) > 0 && apart(to, other) > 0) {
      camera.zoom(apart(to, other) / apart(from, other), { x: (to.x + other.x) / 2, y: (to.y + other.y) / 2 });
    }
    pointers.set(e.pointerId, to);
    moved();
  });

  map.addEventListener("wheel", (e) => {
    e.preventDefault();
    const px = e.deltaY * (e.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : LINE_PX);
    camera.zoom(Math.exp(-px / WHEEL_ZOOM_PX), pixel(e));
    moved();
  }, { passive: false });

  const zoomIn = () => camera.zoom(ZOOM_STEP);
  const zoomOut = () => camera.zoom(1 / ZOOM_STEP);
  const fit = () => camera.follow();
  for (const [id, act] of Object.entries({ "zoom-in": zoomIn, "zoom-out": zoomOut, fit })) {
    byId(id).addEventListener("click", () => {
      act();
      moved();
    });
  }

  /** @type {Record<string, () => void>} */
  const keys = {
    ArrowLeft: () => camera.pan(PAN_STEP_PX, 0),
    ArrowRight: () => camera.pan(-PAN_STEP_PX, 0),
    ArrowUp: () => camera.pan(0, PAN_STEP_PX),
    ArrowDown: () => camera.pan(0, -PAN_STEP_PX),
    "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: fit,
  };
  map.addEventListener("keydown", (e) => {
    const act = keys[e.key];
    if (!act || e.ctrlKey || e.metaKey || e.altKey) return;
    e.preventDefault();
    act();
    moved();
  });
}

/** @param {Pixel} a @param {Pixel} b */
function apart(a, b) {
  return Math.hypot(a.x - b.x, a.y - b.y);
}
