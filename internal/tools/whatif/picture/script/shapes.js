// The curves, boxes and arrows that the map is made of.

import { svg } from "./dom.js";

const letterPixels = 6.7;

/**
 * Returns the curve between two points of the screen.
 * @param {Point} a
 * @param {Point} b
 * @param {{bend?: number, aside?: number, backwards?: boolean}} options bend is in steps between parallel lines, and
 *   aside moves the whole curve by so many pixels. A curve that runs backwards, from b, lies in the same place.
 * @returns {Curve}
 */
export function curveBetween(a, b, { bend = 0, aside = 0, backwards = false }) {
  const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
  const normal = { x: (a.y - b.y) / length, y: (b.x - a.x) / length };
  const shift = (/** @type {Point} */ p, /** @type {number} */ by) => ({ x: p.x + normal.x * by, y: p.y + normal.y * by });
  const control = shift({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 }, aside + bend * Math.min(length / 3, 110));
  const start = shift(backwards ? b : a, aside);
  const end = shift(backwards ? a : b, aside);

  /** @type {Curve["at"]} */
  function at(part, by = 0) {
    const along = (/** @type {"x" | "y"} */ axis) =>
      (1 - part) ** 2 * start[axis] + 2 * part * (1 - part) * control[axis] + part ** 2 * end[axis];
    return shift({ x: along("x"), y: along("y") }, by);
  }

  /** @type {Curve["angle"]} */
  function angle(part) {
    const head = at(part);
    const tail = at(part - 0.01);
    return (Math.atan2(head.y - tail.y, head.x - tail.x) * 180) / Math.PI;
  }
  return { d: `M${start.x} ${start.y}Q${control.x} ${control.y} ${end.x} ${end.y}`, length, at, angle };
}

/**
 * Returns the box that a text needs.
 * @param {Point} centre
 * @param {string} text
 * @param {number} height
 */
export function boxFor({ x, y }, text, height, padding = 10) {
  return { x, y, width: letterPixels * text.length + padding, height };
}

/**
 * @param {Box} box
 * @param {number} radius of the corners
 */
export function rectangle({ x, y, width, height }, radius) {
  return svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: radius });
}

/**
 * @param {Box} box
 * @param {string} text
 * @param {number} radius of the corners
 */
export function labelled(box, text, radius) {
  return [rectangle(box, radius), svg("text", { x: box.x, y: box.y }, text)];
}

/**
 * @param {Point} tip
 * @param {number} angle in degrees
 * @param {string} kind
 */
export function arrowhead(tip, angle, kind, size = 1) {
  const transform = `translate(${tip.x} ${tip.y}) rotate(${angle}) scale(${size})`;
  return svg("path", { class: `arrow ${kind}`, d: "M1 0L-10 -4.5V4.5Z", transform });
}
