// The metric or the load of each line. A figure sits on its line. One that holds for a single direction is near the
// router that sends, and has an arrow.

import { svg } from "./dom.js";
import { directionsOf, heatOf } from "./loads.js";
import { allLegs, endAt } from "./network.js";
import { arrowhead, boxFor, rectangle } from "./shapes.js";
import { metricText, percentText, rateText } from "./words.js";

/** @import { Canvas } from "./canvas.js" */
/** @typedef {{text: string, kind: string, from?: number}} Figure */

/** A line that is shorter on the screen than so many pixels has no room for a figure. */
const shortestWithFigure = 44;

const partsForBoth = [0.5, 0.38, 0.62, 0.28, 0.72];
const partsForOne = [0.27, 0.34, 0.2, 0.41];

/**
 * @param {ChartLine} line
 * @returns {Figure[]}
 */
function metricFigures(line) {
  const [there, back] = [line.a, line.b].map((from) => {
    const end = endAt(line, from);
    return { text: metricText(end), kind: end.was || line.proposed ? "metric changed" : "metric", from };
  });
  return there.text === back.text ? [{ ...there, from: undefined }] : [there, back];
}

/**
 * @param {ChartLine} line
 * @param {Rates} loads
 * @returns {Figure[]}
 */
function loadFigures(line, { rates }) {
  return directionsOf(line)
    .filter(({ index }) => rates[index] > 0)
    .map(({ index, from, bandwidth }) => ({
      text: bandwidth ? percentText(rates[index], bandwidth) : rateText(rates[index]),
      kind: `load ${heatOf(rates[index], bandwidth)}`,
      from,
    }));
}

/**
 * @param {Canvas} canvas
 * @param {ChartLine} line
 * @param {Figure} figure
 * @param {boolean} insists whether it is drawn even where it covers something
 */
function drawFigure(canvas, line, { text, kind, from }, insists) {
  const curve = canvas.curve(line, from);
  const isOneWay = from !== undefined;
  const parts = isOneWay ? partsForOne : partsForBoth;
  const boxes = parts.map((part) => boxFor(curve.at(part), text, 13, isOneWay ? 17 : 5));
  const box = insists ? canvas.room.takeBest(boxes) : canvas.room.takeFree(boxes);
  if (!box) {
    return [];
  }

  const figure = svg("g", { class: `figure ${kind}`, "data-name": line.name }, rectangle(box, 3));
  figure.append(svg("text", { x: box.x - (isOneWay ? 5 : 0), y: box.y }, text));
  if (isOneWay) {
    const angle = curve.angle(parts[boxes.indexOf(box)]);
    const radians = (angle * Math.PI) / 180;
    const tip = { x: box.x + box.width / 2 - 7 + 3.5 * Math.cos(radians), y: box.y + 3.5 * Math.sin(radians) };
    figure.append(arrowhead(tip, angle, "", 0.7));
    figure.dataset.from = canvas.network.nodes[from].name;
  }
  return [figure];
}

/**
 * Draws the figures of the lines that matter, or else those of the rest, which get what room is left.
 * @param {Canvas} canvas
 * @param {boolean} ofThoseThatMatter
 */
export function drawFigures(canvas, ofThoseThatMatter) {
  const { network, look } = canvas;
  const used = new Set(allLegs(network, canvas.journeys).map((leg) => leg.line));
  return canvas.linesInSight.flatMap((line) => {
    const figures = look.loads ? loadFigures(line, look.loads) : metricFigures(line);
    const matters = !canvas.dense || used.has(line) || figures.some(({ kind }) => /changed|overloaded/.test(kind));
    const { length } = canvas.curve(line);
    if (matters !== ofThoseThatMatter || length < shortestWithFigure * (matters ? 1 : 3)) {
      return [];
    }
    return figures.flatMap((figure) => drawFigure(canvas, line, figure, matters && length > 2 * shortestWithFigure));
  });
}

/**
 * Colours the half of each line that is next to the sender by how full that direction is.
 * @param {Canvas} canvas
 */
export function drawHeat(canvas) {
  const rates = canvas.look.loads?.rates ?? [];
  return canvas.linesInSight.flatMap((line) =>
    directionsOf(line)
      .filter(({ index, bandwidth }) => rates[index] > 0 && bandwidth)
      .map(({ index, from, bandwidth }) =>
        svg("path", { class: `heat ${heatOf(rates[index], bandwidth)}`, d: canvas.curve(line, from).d, pathLength: 2 }),
      ),
  );
}
