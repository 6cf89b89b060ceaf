// Draws the watched counters and gauges, those in trouble first.

import { byId, html, show } from "./dom.js";
import { chance, count, duration, quantity, secondsTo } from "./format.js";
import { plot } from "./plot.js";

const MOST_SERIES = 12;

/** @param {Series} series @param {Sample | undefined} sample */
function beyond({ high = Infinity, low = -Infinity }, sample) {
  return sample !== undefined && (sample.value > high || sample.value < low);
}

/** @param {State} network @param {Series} series @param {Set<string>} unreachable */
function judge(network, series, unreachable) {
  const stale = unreachable.has(series.target);
  const crossing = series.forecast.find((f) => beyond(series, f));
  if (!stale && beyond(series, series.history.at(-1))) return { rank: 0, tone: "bad", words: "past its threshold" };
  if (stale) return { rank: 2, tone: "bad", words: "unreachable" };
  if (!crossing) return { rank: 3, tone: "", words: "" };
  const wait = duration(Math.max(0, secondsTo(network, crossing.time)));
  return { rank: 1, tone: "warn", words: `crosses in ${wait}, ${chance(crossing.probability)} likely` };
}

/** @param {State} network */
export function drawSeries(network) {
  const unreachable = new Set(network.targets.filter((t) => t.state === "unreachable").map((t) => t.name));
  const shown = network.series.map((series) => ({ series, ...judge(network, series, unreachable) }))
    .sort((a, b) => a.rank - b.rank).slice(0, MOST_SERIES);
  const all = network.series.length;
  byId("series").hidden = all === 0;
  show(
    byId("series"),
    html("div", { class: "heading" },
      html("h2", {}, "Watched series"),
      html("span", { class: "aside" }, all > shown.length && `${shown.length} of ${count(all, "series", "series")}, the troubled first`),
    ),
    html("div", { class: "tiles" }, ...shown.map(({ series, tone, words }) => {
      const last = series.history.at(-1);
      const limits = [series.high ?? [], series.low ?? []].flat();
      return html("article", {},
        html("div", { class: "heading" },
          html("h3", { title: series.oid }, html("bdi", {}, series.target), " · ", html("bdi", {}, series.name)),
          last && html("b", {}, quantity(series.expected ?? last.value) + (series.counter ? "/s" : "")),
        ),
        html("p", { class: "aside" }, words ? html("span", { class: `pill ${tone}` }, words) : `${series.verified} verified, ${count(series.rollbacks, "rollback")}`),
        plot(network, {
          title: `${series.name} of ${series.target}, verified and forecast`,
          lines: [{ samples: series.history, class: "hue0" }, { samples: [last ?? [], series.forecast].flat(), class: "expected" }],
          format: quantity,
          limits,
        }),
      );
    })),
  );
}
