// Which part of the network is on the screen. The map is drawn in the screen's pixels, so that text keeps its size.

const leastScale = 0.02;
const greatestScale = 12;

/** The pixels that are left free round what is fitted. */
const fitMargin = 64;

export class Viewport {
  x = 0;
  y = 0;
  scale = 1;
  width = 0;
  height = 0;
  /**
   * What was last fitted, until the user moves the map.
   * @type {Point[] | undefined}
   */
  fitted;

  /**
   * @param {Element} element
   * @param {() => void} onChange
   */
  constructor(element, onChange) {
    this.element = element;
    this.onChange = onChange;
    this.measure();
    new ResizeObserver(() => this.resize()).observe(element);
  }

  measure() {
    const { width, height } = this.element.getBoundingClientRect();
    this.width = width;
    this.height = height;
  }

  resize() {
    this.measure();
    if (this.fitted) {
      this.fit(this.fitted);
    }
    this.onChange();
  }

  /**
   * Returns where a point of the chart is on the screen.
   * @param {Point} point
   */
  place({ x, y }) {
    return { x: x * this.scale + this.x, y: y * this.scale + this.y };
  }

  /**
   * Reports whether the rectangle round some points of the screen is at least partly in sight.
   * @param {Point[]} points
   */
  touches(...points) {
    const beyond = 100;
    const inRange = (/** @type {number[]} */ values, /** @type {number} */ size) =>
      Math.max(...values) > -beyond && Math.min(...values) < size + beyond;
    return (
      inRange(
        points.map(({ x }) => x),
        this.width,
      ) &&
      inRange(
        points.map(({ y }) => y),
        this.height,
      )
    );
  }

  /**
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    this.x += right;
    this.y += down;
    this.fitted = undefined;
    this.onChange();
  }

  /**
   * @param {number} factor
   * @param {Point} still the point of the screen that stays where it is
   */
  zoom(factor, still = { x: this.width / 2, y: this.height / 2 }) {
    const scale = Math.min(greatestScale, Math.max(leastScale, this.scale * factor));
    const growth = scale / this.scale - 1;
    this.scale = scale;
    this.pan((this.x - still.x) * growth, (this.y - still.y) * growth);
  }

  /** @param {Point[]} points of the chart */
  fit(points) {
    if (points.length === 0) {
      return;
    }
    const closest = 3;
    const xs = points.map(({ x }) => x);
    const ys = points.map(({ y }) => y);
    const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    this.measure();
    const across = (this.width - 2 * fitMargin) / (right - left || 1);
    const down = (this.height - 2 * fitMargin) / (bottom - top || 1);
    this.scale = Math.max(leastScale, Math.min(closest, across, down));
    this.x = (this.width - this.scale * (left + right)) / 2;
    this.y = (this.height - this.scale * (top + bottom)) / 2;
    this.fitted = points;
    this.onChange();
  }

  /**
   * Fits some points of the chart, unless they are all in sight already.
   * @param {Point[]} points
   */
  reveal(points) {
    const isInSight = (/** @type {Point} */ { x, y }) => x > 0 && x < this.width && y > 0 && y < this.height;
    if (!points.every((point) => isInSight(this.place(point)))) {
      this.fit(points);
    }
  }
}
