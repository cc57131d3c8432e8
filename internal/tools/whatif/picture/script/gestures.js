// Moving the map by mouse, by touch and by keyboard.

/** @import { Viewport } from "./viewport.js" */

export const zoomStep = 1.5;
const panPixels = 80;

/** A press that moves no further than so many pixels is a click. */
const clickSlack = 5;

/**
 * Returns the middle of one or two pointers, and how far apart they are.
 * @param {Map<number, Point>} pointers
 */
function gripOf(pointers) {
  const [a, b = a] = pointers.values();
  return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, spread: Math.hypot(a.x - b.x, a.y - b.y) };
}

/**
 * @param {SVGSVGElement} element
 * @param {Viewport} viewport
 * @param {(target: Element, event: PointerEvent) => void} onClick
 */
export function watchPointers(element, viewport, onClick) {
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  /**
   * The map is drawn anew as it moves, so what was pressed has to be remembered.
   * @type {{at: Point, target: Element} | undefined}
   */
  let click;

  /** @param {MouseEvent} event */
  function pointOf(event) {
    const { left, top } = element.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  element.onpointerdown = (event) => {
    if (event.button !== 0) {
      return;
    }
    element.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointOf(event));
    click = pointers.size === 1 && event.target instanceof Element ? { at: pointOf(event), target: event.target } : undefined;
  };

  element.onpointermove = (event) => {
    const at = pointOf(event);
    if (!pointers.has(event.pointerId) || (click && Math.hypot(at.x - click.at.x, at.y - click.at.y) <= clickSlack)) {
      return;
    }
    click = undefined;
    const before = gripOf(pointers);
    pointers.set(event.pointerId, at);
    const after = gripOf(pointers);
    viewport.pan(after.x - before.x, after.y - before.y);
    if (before.spread > 0 && after.spread > 0) {
      viewport.zoom(after.spread / before.spread, after);
    }
  };

  element.onpointercancel = (event) => {
    pointers.delete(event.pointerId);
    click = undefined;
  };

  element.onpointerup = (event) => {
    pointers.delete(event.pointerId);
    if (click) {
      onClick(click.target, event);
    }
    click = undefined;
  };

  /** @param {WheelEvent} event */
  function onWheel(event) {
    event.preventDefault();
    // A touchpad's pinch comes as small turns of the wheel with the control key.
    viewport.zoom(Math.exp(-event.deltaY / (event.ctrlKey ? 100 : 500)), pointOf(event));
  }
  element.addEventListener("wheel", onWheel, { passive: false });
}

/**
 * @param {Viewport} viewport
 * @param {Record<string, () => void>} others more actions, by key
 */
export function watchKeys(viewport, others) {
  /** @type {Record<string, (() => void) | undefined>} */
  const actions = {
    "+": () => viewport.zoom(zoomStep),
    "=": () => viewport.zoom(zoomStep),
    "-": () => viewport.zoom(1 / zoomStep),
    ArrowLeft: () => viewport.pan(panPixels, 0),
    ArrowRight: () => viewport.pan(-panPixels, 0),
    ArrowUp: () => viewport.pan(0, panPixels),
    ArrowDown: () => viewport.pan(0, -panPixels),
    ...others,
  };
  document.onkeydown = (event) => {
    const action = actions[event.key];
    const isTyping = event.target instanceof HTMLInputElement || event.target instanceof HTMLSelectElement;
    // Elsewhere than on the map, the arrows scroll.
    const scrolls = event.key.startsWith("Arrow") && event.target !== viewport.element;
    if (action && !isTyping && !scrolls && !event.ctrlKey && !event.metaKey && !event.altKey) {
      event.preventDefault();
      action();
    }
  };
}
