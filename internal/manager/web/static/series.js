// The watched counters and gauges, the troubled first.

import { byId, html, show } from "./dom.js";
import { chance, count, duration, quantity, secondsTo } from "./format.js";
import { plot } from "./plot.js";

const MOST_SERIES = 12;

/** @param {Series} series @param {Sample | undefined} sample */
function beyond({ high = Infinity, low = -Infinity }, sample) {
  return sample !== undefined && (sample.value > high || sample.value < low);
}

/** @param {State} picture @param {Series} series @param {Set<string>} unreachable */
function judge(picture, series, unreachable) {
  const stale = unreachable.has(series.target), crossing = series.forecast.find((f) => beyond(series, f));
  if (!stale && beyond(series, series.history.at(-1))) return { rank: 0, tone: "bad", words: "past its threshold" };
  if (stale) return { rank: 2, tone: "bad", words: "unreachable" };
  if (!crossing) return { rank: 3, tone: "", words: "" };
  const wait = duration(Math.max(0, secondsTo(picture, crossing.time)));
  return { rank: 1, tone: "warn", words: `crosses in ${wait}, ${chance(crossing.probability)} likely` };
}

/** @param {State} picture */
export function drawSeries(picture) {
  const unreachable = new Set(picture.targets.filter((t) => t.state === "unreachable").map((t) => t.name));
  const shown = picture.series.map((series) => ({ series, ...judge(picture, series, unreachable) }))
    .sort((a, b) => a.rank - b.rank).slice(0, MOST_SERIES);
  const all = picture.series.length;
  byId("series").hidden = all === 0;
  show(
    byId("series"),
    html("div", { class: "heading" },
      html("h2", {}, "Watched series"),
      html("span", { class: "aside" }, all > shown.length && `${shown.length} of ${count(all, "series", "series")}, the troubled first`),
    ),
    html("div", { class: "tiles" }, ...shown.map(({ series, tone, words }) => {
      const last = series.history.at(-1), limits = [series.high ?? [], series.low ?? []].flat();
      return html("article", {},
        html("div", { class: "heading" },
          html("h3", { title: series.oid }, html("bdi", {}, series.target), " · ", html("bdi", {}, series.name)),
          last && html("b", {}, quantity(series.expected ?? last.value) + (series.counter ? "/s" : "")),
        ),
        html("p", { class: "aside" }, words ? html("span", { class: `pill ${tone}` }, words) : `${series.verified} verified, ${count(series.rollbacks, "rollback")}`),
        plot(picture, {
          title: `${series.name} of ${series.target}, verified and forecast`,
          lines: [{ samples: series.history, class: "hue0" }, { samples: [last ?? [], series.forecast].flat(), class: "expected" }],
          format: quantity,
          limits,
        }),
      );
    })),
  );
}
