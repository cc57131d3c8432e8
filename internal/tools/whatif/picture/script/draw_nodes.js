// The routers and LANs. One whose name has no room is a dot, until the user looks closer.

import { classes, svg } from "./dom.js";
import { allLegs, nodesNamed } from "./network.js";
import { boxFor, labelled, rectangle } from "./shapes.js";

/** @import { Canvas } from "./canvas.js" */

const nodeHeight = 22;

/**
 * Returns the nodes that a question is about: its ends, what fails, and what the packets pass.
 * @param {Scene} scene
 * @param {Journey[]} journeys
 */
export function nodesInvolved({ network, from, to, failure }, journeys) {
  const passed = allLegs(network, journeys).flatMap((leg) => [leg.from, leg.to]);
  return new Set([from, to, ...(failure?.down ?? []), ...passed].filter((node) => node !== undefined));
}

export class NodeDrawer {
  /** @type {Map<number, Box>} */
  boxes = new Map();

  /**
   * Takes the room of the nodes that are always named, and then of those that the packets pass.
   * @param {Canvas} canvas
   */
  constructor(canvas) {
    const { network, scene, look } = canvas;
    this.canvas = canvas;
    this.visited = nodesInvolved(scene, canvas.journeys);
    this.isolated = new Set(nodesNamed(network, scene.outcome?.isolated));
    for (const node of new Set([...nodesInvolved(scene, []), look.inspected])) {
      if (node !== undefined) {
        this.boxes.set(node, canvas.room.take(this.boxOf(node, nodeHeight)));
        this.reserveBadge(node);
      }
    }
    for (const node of this.visited) {
      this.placeIfFree(node, nodeHeight);
    }
  }

  /**
   * @param {number} node
   * @param {number} height
   */
  placeIfFree(node, height) {
    const box = !this.boxes.has(node) && this.canvas.room.takeFree([this.boxOf(node, height)]);
    if (box) {
      this.boxes.set(node, box);
      this.reserveBadge(node);
    }
  }

  /**
   * @param {number} node
   * @param {number} height
   */
  boxOf(node, height) {
    return boxFor(this.canvas.places[node], this.canvas.network.nodes[node].label, height);
  }

  /**
   * Returns the word that is written under a router, or "".
   * @param {number} node
   */
  badgeOf(node) {
    if (this.canvas.isDown(node)) {
      return "down";
    }
    const words = [this.isolated.has(node) && "cut off", this.canvas.network.nodes[node].drained && "drained"];
    return words.filter(Boolean).join(", ");
  }

  /** @param {number} node */
  reserveBadge(node) {
    const { x, y } = this.canvas.places[node];
    if (this.badgeOf(node)) {
      this.canvas.room.take(boxFor({ x, y: y + nodeHeight }, this.badgeOf(node), 12, 0));
    }
  }

  /** Gives room to the other nodes: first to those with a badge, then to borders, and then to the best connected. */
  placeOthers() {
    const { network, places, viewport, dense } = this.canvas;
    const weight = (/** @type {number} */ node) =>
      (this.badgeOf(node) ? 2000 : 0) + (network.nodes[node].border ? 1000 : 0) + network.linesAt[node].length;
    const others = [...network.nodes.keys()].filter((node) => !this.boxes.has(node) && viewport.touches(places[node]));
    for (const node of others.sort((a, b) => weight(b) - weight(a))) {
      this.placeIfFree(node, dense ? 16 : nodeHeight);
    }
  }

  /** @param {number} node */
  drawOne(node) {
    const { network, scene, look, places } = this.canvas;
    const { name, label, border, drained } = network.nodes[node];
    const lan = node >= network.routers;
    const kinds = classes({
      node: true,
      lan,
      border,
      drained,
      visited: this.visited.has(node),
      terminal: node === scene.from || node === scene.to,
      down: this.canvas.isDown(node),
      isolated: this.isolated.has(node),
      inspected: node === look.inspected,
    });
    const group = svg("g", { class: kinds, "data-node": node }, svg("title", {}, name));
    const box = this.boxes.get(node);
    if (!box) {
      group.append(svg("circle", { cx: places[node].x, cy: places[node].y, r: this.badgeOf(node) ? 5 : 3 }));
      return group;
    }

    if (border) {
      group.append(svg("g", { class: "rim" }, rectangle({ ...box, width: box.width + 6, height: box.height + 6 }, 5)));
    }
    group.append(...labelled(box, label, lan ? 9 : 3));
    if (this.badgeOf(node)) {
      group.append(svg("text", { class: "badge", x: box.x, y: box.y + box.height / 2 + 10 }, this.badgeOf(node)));
    }
    return group;
  }

  /** Returns the nodes that go under the paths, dots first, and those that go over them. */
  draw() {
    const { network, places, viewport, look } = this.canvas;
    const inSight = [...network.nodes.keys()].filter((node) => this.boxes.has(node) || viewport.touches(places[node]));
    const isOver = (/** @type {number} */ node) => this.visited.has(node) || node === look.inspected;
    const under = inSight.filter((node) => !isOver(node)).sort((a, b) => Number(this.boxes.has(a)) - Number(this.boxes.has(b)));
    return { under: under.map((node) => this.drawOne(node)), over: inSight.filter(isOver).map((node) => this.drawOne(node)) };
  }
}
