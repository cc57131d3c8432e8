// What the parts of one drawing of the map share.

import { Room } from "./room.js";
import { curveBetween } from "./shapes.js";

/** @import { Viewport } from "./viewport.js" */

/** A network with more lines than this is drawn lighter, and its labels wait for a closer look. */
const mostSparseLines = 150;

export class Canvas {
  room = new Room();

  /**
   * @param {Scene} scene
   * @param {Look} look
   * @param {Viewport} viewport
   */
  constructor(scene, look, viewport) {
    this.scene = scene;
    this.network = scene.network;
    this.look = look;
    this.viewport = viewport;
    this.dense = this.network.lines.length > mostSparseLines;
    this.journeys = scene.journeys.filter(({ stage }) => !look.hidden.has(stage));
    this.places = this.network.nodes.map((node) => viewport.place(node));
    this.linesInSight = this.network.lines.filter(({ a, b }) => viewport.touches(this.places[a], this.places[b]));
    this.failedLines = new Set(scene.failure?.lines);
  }

  /**
   * Returns the curve of a line from one of its nodes.
   * @param {{a: number, b: number, bend?: number}} line
   */
  curve({ a, b, bend }, from = a, aside = 0) {
    return curveBetween(this.places[a], this.places[b], { bend, aside, backwards: from !== a });
  }

  /** @param {ChartLine} line */
  isDead(line) {
    return line.dead || this.failedLines.has(line.index);
  }

  /** @param {number} node */
  isDown(node) {
    return this.network.nodes[node].down || this.scene.failure?.down?.includes(node);
  }
}
