// Keeping labels off each other.

/** Boxes are filed under the squares of this size that they touch, so that each is compared with few others. */
const squarePixels = 64;

/** @param {Box} box */
function squaresOf({ x, y, width, height }) {
  const squares = [];
  const square = (/** @type {number} */ pixel) => Math.floor(pixel / squarePixels);
  for (let column = square(x - width / 2 - 1); column <= square(x + width / 2 + 1); column++) {
    for (let row = square(y - height / 2 - 1); row <= square(y + height / 2 + 1); row++) {
      squares.push(`${column},${row}`);
    }
  }
  return squares;
}

/** Room hands out the screen, first come first served. */
export class Room {
  /** @type {Map<string, Box[]>} */
  taken = new Map();

  /**
   * Returns how much of a box, with a little space round it, is taken already.
   * @param {Box} box
   */
  overlap(box) {
    let sum = 0;
    for (const other of new Set(squaresOf(box).flatMap((square) => this.taken.get(square) ?? []))) {
      const across = (box.width + other.width) / 2 + 2 - Math.abs(box.x - other.x);
      const down = (box.height + other.height) / 2 + 2 - Math.abs(box.y - other.y);
      sum += Math.max(0, across) * Math.max(0, down);
    }
    return sum;
  }

  /** @param {Box} box */
  take(box) {
    for (const square of squaresOf(box)) {
      this.taken.set(square, [...(this.taken.get(square) ?? []), box]);
    }
    return box;
  }

  /**
   * Takes the first of some boxes that is free, if any is.
   * @param {Box[]} boxes
   */
  takeFree(boxes) {
    const free = boxes.find((box) => this.overlap(box) === 0);
    return free && this.take(free);
  }

  /**
   * Takes the first of some boxes that is free, or else the one that covers least.
   * @param {Box[]} boxes
   */
  takeBest(boxes) {
    return this.takeFree(boxes) ?? this.take(boxes.reduce((a, b) => (this.overlap(b) < this.overlap(a) ? b : a)));
  }
}
