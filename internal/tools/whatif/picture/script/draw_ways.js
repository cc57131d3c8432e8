// The ways of the packets, with what they carry on each link, and the micro-loops.

import { classes, svg } from "./dom.js";
import { legsOf, nodesNamed } from "./network.js";
import { arrowhead, boxFor, labelled } from "./shapes.js";

/** @import { Canvas } from "./canvas.js" */
/** @typedef {{stage: Stage, hop: Hop, curves: Curve[], last: Curve, aside: number}} Way */

/** The ways along one line run side by side, so many pixels apart. */
const lanePixels = 6;

/** A way of this length on the screen has room for the tags of every stage. */
const longWayPixels = 150;

/**
 * Gives each stage a lane. A packet that comes back along a line takes one more, outside the rest.
 * @param {Canvas} canvas
 * @returns {Way[]}
 */
export function routeWays(canvas) {
  const lanes = canvas.journeys.length;
  return canvas.journeys.flatMap(({ stage, hops }, lane) =>
    hops.map((hop) => {
      const comesBack = hop.from > hop.to && hops.some(({ from, to }) => from === hop.to && to === hop.from);
      const aside = lanePixels * ((comesBack ? lanes : lane) - (lanes - 1) / 2);
      const curves = legsOf(canvas.network, hop).map((leg) => canvas.curve(leg.line, leg.from, aside));
      return { stage, hop, curves, last: curves[curves.length - 1], aside };
    }),
  );
}

/**
 * Draws a way with an arrow whose tip meets the box at its end.
 * @param {Canvas} canvas
 * @param {Way} way
 * @param {Box | undefined} box
 */
export function drawWay(canvas, { stage, curves, last }, box) {
  const isInside = (/** @type {Point} */ { x, y }) =>
    box && Math.abs(x - box.x) < box.width / 2 + 1 && Math.abs(y - box.y) < box.height / 2 + 1;
  let part = 1;
  while (part > 0.3 && isInside(last.at(part))) {
    part -= 1 / last.length;
  }
  canvas.room.take({ ...last.at(part - 5 / last.length), width: 6, height: 6 });
  return [
    ...curves.map(({ d }) => svg("path", { class: `way ${stage}`, d })),
    arrowhead(last.at(part), last.angle(part), stage),
  ];
}

/**
 * A long way always has its tag. A short one has it only if the packet carries something new there, and there is room.
 * A packet that crosses a link again has only its first tag there.
 * @param {Canvas} canvas
 * @param {Way[]} ways
 */
export function drawTags(canvas, ways) {
  const isNews = (/** @type {Way} */ { stage, hop }) =>
    !ways.some((before) => before.stage === stage && before.hop.to === hop.from && before.hop.carried === hop.carried);
  const isRepeat = (/** @type {Way} */ { stage, hop }) =>
    ways.some((w) => w.stage === stage && w.hop.from === hop.from && w.hop.link === hop.link && w.hop.number < hop.number);
  const tagged = ways.filter((way) => !isRepeat(way) && (way.last.length >= longWayPixels || isNews(way)));

  // The shortest come first, since they have the fewest places to choose from.
  return tagged
    .sort((a, b) => a.last.length - b.last.length)
    .flatMap(({ stage, hop, last, aside }) => {
      const isLong = last.length >= longWayPixels;
      const boxes = (isLong ? [0, 1, -1, 2, -2] : [0, 1, -1]).flatMap((steps) =>
        [0.5, 0.38, 0.62, 0.27, 0.73].map((part) =>
          boxFor(last.at(part, steps * 16 * (Math.sign(aside) || 1)), hop.carried, 16),
        ),
      );
      const box = isLong ? canvas.room.takeBest(boxes) : canvas.room.takeFree(boxes);
      return box ? [svg("g", { class: `tag ${stage}` }, ...labelled(box, hop.carried, 8))] : [];
    });
}

/**
 * Draws each micro-loop as arcs from router to router. Those that catch the traffic to the chosen router are bolder.
 * @param {Canvas} canvas
 */
export function drawMicroLoops(canvas) {
  const { network, scene } = canvas;
  const destination = network.nodes[scene.to ?? -1]?.name;
  return (scene.outcome?.cycles ?? []).map(({ routers, destinations }) => {
    const nodes = nodesNamed(network, routers);
    const arcs = nodes.map((a, i) => canvas.curve({ a, b: nodes[(i + 1) % nodes.length], bend: 0.7 }));
    return svg(
      "g",
      { class: classes({ loop: true, chosen: destinations.includes(destination) }), "data-name": routers.join(" ") },
      ...arcs.flatMap((arc) => [svg("path", { d: arc.d }), arrowhead(arc.at(0.55), arc.angle(0.55), "", 0.9)]),
    );
  });
}
