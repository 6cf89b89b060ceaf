// Draws the plots of virtual time and of orderwire load.

import { byId, html, show } from "./dom.js";
import { percent, quantity, shorten } from "./format.js";
import { plot } from "./plot.js";

/** panels.css has this many hues. */
const MOST_LINES = 6;

/** @param {State} network */
export function drawTrends(network) {
  /** @param {RadioNode} n */
  const meanLead = (n) => n.lvt_lead_s.reduce((sum, s) => sum + s.value, 0) / n.lvt_lead_s.length;
  const all = network.nodes.filter((n) => n.lvt_lead_s.length > 0);
  const least = new Set([...all].sort((a, b) => meanLead(a) - meanLead(b)).slice(0, MOST_LINES));
  const nodes = all.filter((n) => least.has(n));
  const title = "Local virtual time less real time. It dips at a rollback.";
  show(
    byId("lead"),
    html("div", { class: "heading" },
      html("h2", { title }, "LVT ahead of real time"),
      html("ul", { class: "key" },
        ...nodes.map((n, i) => html("li", { class: `hue${i}` }, shorten(n.callsign, 9))),
        all.length > nodes.length && html("li", { class: "rest" }, `least ahead of ${all.length}`),
      ),
    ),
    plot(network, { title, lines: nodes.map((n, i) => ({ samples: n.lvt_lead_s, class: `hue${i}` })), format: (v) => `${quantity(v)} s`, leastTop: 4 }),
  );

  const load = network.orderwire_load.at(-1);
  show(
    byId("load"),
    html("div", { class: "heading" }, html("h2", {}, "Orderwire load"), load && html("b", {}, `${(100 * load.value).toFixed(1)}%`)),
    plot(network, {
      title: "Share of time that frames hold the orderwire",
      lines: [{ samples: network.orderwire_load, class: "hue0", filled: true }],
      format: percent,
      leastTop: 0.1,
    }),
  );
}
