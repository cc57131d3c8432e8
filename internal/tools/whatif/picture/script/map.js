// The map with its controls: what is in sight, what is written on the lines, and which router's card is open.

import { byID } from "./dom.js";
import { drawMap } from "./draw.js";
import { nodesInvolved } from "./draw_nodes.js";
import { watchKeys, watchPointers, zoomStep } from "./gestures.js";
import { describeNode, watchSearch } from "./inspector.js";
import { Viewport } from "./viewport.js";

/** A network of no more nodes than this opens whole. A larger one opens on the paths. */
const mostOpenedWhole = 60;

export class NetworkMap {
  /** @type {Scene | undefined} */
  scene;
  /** @type {Look} */
  look = { hidden: new Set() };
  /** The stage whose loads the user has asked for, or "metrics". Until then it is the last. */
  wantedFigures = "";
  frame = 0;

  element = byID("map", SVGSVGElement);
  figures = byID("figures", HTMLSelectElement);
  viewport = new Viewport(this.element, () => this.drawSoon());

  /** @param {(choice: Choice) => void} choose */
  constructor(choose) {
    this.choose = choose;
    watchPointers(this.element, this.viewport, (target, event) => this.click(target, event));
    watchKeys(this.viewport, {
      0: () => this.fitAll(),
      p: () => this.viewport.fit(this.involved()),
      "/": () => byID("search", HTMLElement).focus(),
      Escape: () => this.inspect(),
    });
    watchSearch(
      () => this.scene?.network,
      (node) => this.goTo(node),
    );
    byID("zoom-in", HTMLElement).onclick = () => this.viewport.zoom(zoomStep);
    byID("zoom-out", HTMLElement).onclick = () => this.viewport.zoom(1 / zoomStep);
    byID("fit-paths", HTMLElement).onclick = () => this.viewport.fit(this.involved());
    byID("fit-all", HTMLElement).onclick = () => this.fitAll();
    this.figures.onchange = () => {
      this.wantedFigures = this.figures.value;
      this.offerFigures();
      this.draw();
    };
  }

  /**
   * The view stays as the user has left it, unless other routers have been chosen and their paths are out of sight.
   * @param {Scene} scene
   */
  show(scene) {
    const before = this.scene;
    const { nodes, nodeNamed } = scene.network;
    this.scene = scene;

    // On a live map a router's index can change, so names are compared.
    const nameBefore = (/** @type {number | undefined} */ node) => before?.network.nodes[node ?? -1]?.name ?? "";
    const hasMoved = (/** @type {"from" | "to"} */ end) => nodeNamed.get(nameBefore(before?.[end])) !== scene[end];
    if (!before) {
      this.viewport.fit(nodes.length <= mostOpenedWhole || scene.journeys.length === 0 ? nodes : this.involved());
    } else if (this.viewport.fitted === before.network.nodes && nodes !== before.network.nodes) {
      this.fitAll();
    } else if (hasMoved("from") || hasMoved("to")) {
      this.viewport.reveal(this.involved());
    }
    this.offerFigures();
    this.inspect(nodeNamed.get(nameBefore(this.look.inspected)));
  }

  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = 0;
    if (this.scene) {
      drawMap(this.scene, this.look, this.viewport);
    }
    this.element.ariaBusy = "false";
  }

  drawSoon() {
    this.element.ariaBusy = "true";
    this.frame ||= requestAnimationFrame(() => this.draw());
  }

  /** Returns the nodes that the question is about. */
  involved() {
    const { scene } = this;
    return scene ? [...nodesInvolved(scene, scene.journeys)].map((node) => scene.network.nodes[node]) : [];
  }

  fitAll() {
    this.viewport.fit(this.scene?.network.nodes ?? []);
  }

  offerFigures() {
    const loads = this.scene?.loads ?? [];
    const wanted = loads.find(({ stage }) => stage === this.wantedFigures) ?? loads.at(-1);
    this.look.loads = this.wantedFigures === "metrics" ? undefined : wanted;
    const stages = loads.map(({ stage }) => new Option(`Loads: ${stage}`, stage));
    this.figures.replaceChildren(new Option("Metrics", "metrics"), ...stages);
    this.figures.value = this.look.loads?.stage ?? "metrics";
    this.figures.hidden = loads.length === 0;
  }

  /**
   * Opens a node's card, or with no node closes it.
   * @param {number} [node]
   */
  inspect(node) {
    this.look.inspected = node;
    const move = (/** @type {number | undefined} */ other) => (other === undefined ? this.inspect() : this.goTo(other));
    const parts = this.scene && node !== undefined ? describeNode(this.scene, node, this.choose, move) : [];
    byID("card", HTMLElement).replaceChildren(...parts);
    this.draw();
  }

  /**
   * Opens a node's card, and brings it to the middle of the map, near enough for its neighbours to be told apart.
   * @param {number} node
   */
  goTo(node) {
    const { viewport, scene } = this;
    if (scene && (scene.network.nodes.length > mostOpenedWhole || viewport.fitted !== scene.network.nodes)) {
      viewport.zoom(Math.max(1, 1 / viewport.scale));
      const { x, y } = viewport.place(scene.network.nodes[node]);
      viewport.pan(viewport.width * 0.6 - x, viewport.height / 2 - y);
    }
    this.inspect(node);
  }

  /**
   * @param {Element} target
   * @param {PointerEvent} event
   */
  click(target, event) {
    const hit = target.closest("[data-node], [data-line]");
    if (!this.scene || !(hit instanceof SVGElement)) {
      this.inspect();
      return;
    }
    const { network, failure } = this.scene;
    const node = Number(hit.dataset.node);
    if (hit.dataset.line) {
      const isThisLine = (/** @type {ChartFailure} */ f) =>
        f.failure.startsWith("link:") && f.lines[0] === Number(hit.dataset.line);
      const clicked = network.failures.find(isThisLine);
      if (clicked) {
        this.choose({ fail: clicked === failure ? "" : clicked.failure });
      }
    } else if (event.shiftKey && node < network.routers) {
      this.choose({ from: network.nodes[node].name });
    } else {
      this.inspect(node);
    }
  }
}
