// Areas and levels, as a tint under their routers and links.

import { svg } from "./dom.js";

/** @import { Canvas } from "./canvas.js" */

/**
 * Steps round the colour wheel by the golden angle, which keeps any number of areas apart.
 * @param {number} area
 */
export function areaColour(area) {
  return `hsl(${(215 + 137.5 * area) % 360} 65% 50%)`;
}

/** @param {Canvas} canvas */
export function drawAreas(canvas) {
  const { areas, nodes } = canvas.network;
  if (areas.length < 2) {
    return [];
  }
  const width = Math.min(64, Math.max(12, 56 * canvas.viewport.scale));
  return areas.map((name, area) => {
    // One path for the whole area, so that the tint is no darker where its parts overlap.
    const lines = canvas.linesInSight.filter((line) => line.areas.includes(area)).map((line) => canvas.curve(line).d);
    const dots = canvas.places.filter((_, node) => nodes[node].areas.includes(area)).map(({ x, y }) => `M${x} ${y}h0`);
    const d = [...lines, ...dots].join("");
    return svg("path", { class: "area", "data-area": name, d, stroke: areaColour(area), "stroke-width": width });
  });
}
