// Draws a plot of values against time, which stretches to fit its box.

import { html, svg } from "./dom.js";
import { roundStep, secondsTo } from "./format.js";

/**
 * @typedef {object} Plot
 * @property {string} title for those who cannot see it
 * @property {{samples: Sample[], class: string, filled?: boolean}[]} lines
 * @property {(value: number) => string} format
 * @property {number[]} [limits] thresholds to mark
 * @property {number} [leastTop] keeps noise from filling the plot
 */

const LEAST_PAST_S = 30;
const TIME_STEPS_S = [10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600];

/** @param {State} network @param {Plot} plot */
export function plot(network, { title, lines, format, limits = [], leastTop = 0 }) {
  const samples = lines.flatMap((l) => l.samples);
  if (samples.length === 0) return html("p", { class: "plot none" }, "No samples yet.");
  let start = -LEAST_PAST_S;
  let end = 0;
  let low = Math.min(0, ...limits);
  let high = Math.max(leastTop, ...limits);
  for (const { time, value } of samples) {
    const s = secondsTo(network, time);
    start = Math.min(start, s);
    end = Math.max(end, s);
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  const step = roundStep((high - low || 1) / 4);
  // A value barely below zero is not worth a whole step of the axis.
  low = Math.floor(low / step + 0.1) * step;
  high = Math.max(Math.ceil(high / step - 0.1) * step, low + step);
  const timeStep = TIME_STEPS_S.find((s) => s >= (end - start) / 4) ?? roundStep((end - start) / 4);

  /** @param {number} s */
  const x = (s) => ((100 * (s - start)) / (end - start)).toFixed(2);
  /** @param {number} value */
  const y = (value) => ((100 * (high - value)) / (high - low)).toFixed(2);
  /** @param {string} kind @param {number} value */
  const level = (kind, value) => svg("line", { class: kind, x2: "100%", y1: `${y(value)}%`, y2: `${y(value)}%` });

  return html("div", { class: "plot" }, svg("svg", { role: "img", "aria-label": title },
    end > 1 && svg("rect", { class: "later", x: `${x(0)}%`, width: `${100 - Number(x(0))}%`, height: "100%" }),
    ...multiples(step, low, high).flatMap((v) => [
      level(v === 0 ? "axis" : "rule", v),
      svg("text", { x: -6, y: `${y(v)}%`, dy: 4, "text-anchor": "end" }, format(v)),
    ]),
    ...multiples(timeStep, start, end).map((s) =>
      svg("text", { x: `${x(s)}%`, y: "100%", dy: 15, "text-anchor": "middle" }, s === 0 ? "now" : (s < 0 ? "−" : "+") + span(Math.abs(s), timeStep))),
    ...limits.map((v) => level("limit", v)),
    svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" }, ...lines.flatMap((line) => {
      const points = line.samples.map((p) => [x(secondsTo(network, p.time)), y(p.value)]);
      const [first] = points;
      if (!first) return [];
      const d = `M${first}L${points.join("L")}`;
      return [line.filled && svg("path", { class: `area ${line.class}`, d: `${d}V${y(0)}H${first[0]}Z` }), svg("path", { class: `line ${line.class}`, d })];
    })),
  ));
}

/** Gives a time in the one unit that the whole axis uses. @param {number} seconds @param {number} stepS */
function span(seconds, stepS) {
  if (stepS < 60) return `${seconds} s`;
  return stepS < 3600 ? `${seconds / 60} min` : `${Math.round(seconds / 3600)} h`;
}

/** @param {number} step @param {number} from @param {number} to */
function multiples(step, from, to) {
  const first = Math.ceil(from / step - 1e-6);
  return Array.from({ length: Math.floor(to / step + 1e-6) - first + 1 }, (_, i) => (first + i) * step);
}
