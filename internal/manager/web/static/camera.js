// The camera decides which part of the earth the map shows.

import { offset, shift } from "./geo.js";

/** @typedef {{x: number, y: number}} Pixel */

const LEAST_SPAN_M = 600;
const CLOSEST_M_PER_PX = 0.1;
const FURTHEST_M_PER_PX = 40000;
/** While following, the map keeps its scale until that is this many times coarser than it need be. */
const LOOSEST_FIT = 1.4;

export class Camera {
  /** @type {Position} */
  centre = { lat: 0, lon: 0 };
  metresPerPx = FURTHEST_M_PER_PX;
  width = 0;
  height = 0;
  /** The camera keeps the network in view until the user moves it. */
  following = true;
  #fitted = false;

  /** @param {Position} p @returns {Pixel} */
  project(p) {
    const { east, north } = offset(this.centre, p);
    return { x: this.width / 2 + east / this.metresPerPx, y: this.height / 2 - north / this.metresPerPx };
  }

  /** @param {Position} p */
  sees(p, marginX = 0, marginY = 0) {
    const { x, y } = this.project(p);
    return x > marginX && x < this.width - marginX && y > marginY && y < this.height - marginY;
  }

  /** @param {number} width @param {number} height */
  resize(width, height) {
    if (width !== this.width || height !== this.height) this.#fitted = false;
    this.width = width;
    this.height = height;
  }

  /** Drags the map by so many pixels. @param {number} dx @param {number} dy */
  pan(dx, dy) {
    this.following = false;
    this.centre = shift(this.centre, -dx * this.metresPerPx, dy * this.metresPerPx);
  }

  /** Magnifies, holding one pixel still. @param {number} factor @param {Pixel} about */
  zoom(factor, about = { x: this.width / 2, y: this.height / 2 }) {
    const dx = about.x - this.width / 2;
    const dy = about.y - this.height / 2;
    this.pan(-dx, -dy);
    this.metresPerPx = Math.max(CLOSEST_M_PER_PX, Math.min(FURTHEST_M_PER_PX, this.metresPerPx / factor));
    this.pan(dx, dy);
  }

  /** @param {Position} p */
  lookAt(p) {
    this.following = false;
    this.centre = p;
  }

  follow() {
    this.following = true;
    this.#fitted = false;
  }

  /** While following, brings these positions into view, but holds still for as long as they fit well. @param {Position[]} positions */
  frame(positions) {
    const [first] = positions;
    if (!this.following || !first) return;
    let west = 0;
    let east = 0;
    let south = 0;
    let north = 0;
    for (const p of positions) {
      const o = offset(first, p);
      west = Math.min(west, o.east);
      east = Math.max(east, o.east);
      south = Math.min(south, o.north);
      north = Math.max(north, o.north);
    }
    const marginX = Math.min(90, this.width * 0.1);
    const marginY = Math.min(72, this.height * 0.2);
    const scale = Math.max(
      Math.max(east - west, LEAST_SPAN_M) / (this.width - 2 * marginX),
      Math.max(north - south, LEAST_SPAN_M) / (this.height - 2 * marginY),
    );
    const inView = positions.every((p) => this.sees(p, marginX / 2, marginY / 2));
    const usable = scale > 0 && scale < Infinity;
    const fitsWell = this.#fitted && inView && this.metresPerPx < LOOSEST_FIT * scale;
    if (!usable || fitsWell) return;
    this.centre = shift(first, (west + east) / 2, (south + north) / 2);
    this.metresPerPx = scale;
    this.#fitted = true;
  }
}
