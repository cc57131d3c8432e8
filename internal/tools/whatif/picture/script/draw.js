// One drawing of the map.

import { Canvas } from "./canvas.js";
import { drawAreas } from "./draw_areas.js";
import { drawFigures, drawHeat } from "./draw_figures.js";
import { drawCrosses, drawLines } from "./draw_lines.js";
import { NodeDrawer } from "./draw_nodes.js";
import { drawMicroLoops, drawTags, drawWay, routeWays } from "./draw_ways.js";

/** @import { Viewport } from "./viewport.js" */

/**
 * @param {Scene} scene
 * @param {Look} look
 * @param {Viewport} viewport
 */
export function drawMap(scene, look, viewport) {
  const canvas = new Canvas(scene, look, viewport);

  // What is made first has the first choice of room. In a dense network the paths go before the other routers' names.
  const drawer = new NodeDrawer(canvas);
  if (!canvas.dense) {
    drawer.placeOthers();
  }
  const crosses = drawCrosses(canvas);
  const ways = routeWays(canvas);
  const paths = ways.flatMap((way) => drawWay(canvas, way, drawer.boxes.get(way.hop.to)));
  const figures = drawFigures(canvas, true);
  const tags = drawTags(canvas, ways);
  drawer.placeOthers();
  const otherFigures = drawFigures(canvas, false);
  const nodes = drawer.draw();

  const ground = [drawAreas(canvas), drawHeat(canvas), drawLines(canvas), otherFigures, drawMicroLoops(canvas)];
  viewport.element.classList.toggle("dense", canvas.dense);
  viewport.element.replaceChildren(...[...ground, nodes.under, paths, figures, tags, crosses, nodes.over].flat());
}
