// The lines of the map, and the crosses on those that are down.

import { classes, svg } from "./dom.js";
import { metricText } from "./words.js";

/** @import { Canvas } from "./canvas.js" */

/**
 * @param {Network} network
 * @param {ChartLine} line
 */
function lineTitle({ nodes }, line) {
  const [there, back = there] = line.ends.map(metricText);
  const metric = there === back ? there : `${there} from ${nodes[line.a].name} and ${back} from ${nodes[line.b].name}`;
  const name = line.ends.length === 1 ? `${nodes[line.a].name} on ${line.name}` : line.name;
  return `${name}, metric ${metric}${line.srlgs ? `, SRLG ${line.srlgs.join(" ")}` : ""}${line.proposed ? ", proposed" : ""}`;
}

/**
 * Each line has a wider one over it, which cannot be seen and is easy to hit.
 * @param {Canvas} canvas
 */
export function drawLines(canvas) {
  const lines = canvas.linesInSight.map((line) => {
    const { d } = canvas.curve(line);
    const kinds = classes({ line: true, dead: canvas.isDead(line), proposed: line.proposed });
    return svg(
      "g",
      { class: kinds, "data-line": line.index, "data-name": line.name },
      svg("title", {}, lineTitle(canvas.network, line)),
      svg("path", { class: "wire", d }),
      svg("path", { class: "grip", d }),
    );
  });
  const lost = (canvas.network.lost ?? []).map((line) =>
    svg("g", { class: "line lost" }, svg("path", { class: "wire", d: canvas.curve(line).d })),
  );
  return [...lost, ...lines];
}

/**
 * The lines of a router that is down need no cross.
 * @param {Canvas} canvas
 */
export function drawCrosses(canvas) {
  const dead = canvas.linesInSight.filter((line) => canvas.isDead(line) && !canvas.isDown(line.a) && !canvas.isDown(line.b));
  return [...dead, ...(canvas.network.lost ?? [])].map((line) => {
    const { x, y } = canvas.room.take({ ...canvas.curve(line).at(0.5), width: 16, height: 16 });
    return svg("path", { class: "cross", d: `M${x - 7} ${y - 7}l14 14m0 -14l-14 14` });
  });
}
