// Puts labels on the plan, and leaves out those that would cover another.

import {FONT, INK} from "./symbols.js";

const CELL = 12;

export class Labels {
  /** @param {CanvasRenderingContext2D} g @param {number} width */
  constructor(g, width) {
    this.g = g;
    this.width = width;
    /** @type {Set<number>} */
    this.taken = new Set();
  }

  /** @param {number} left @param {number} middle @param {number} width */
  cells(left, middle, width) {
    const cells = [];
    for (let column = Math.floor(left / CELL); column <= (left + width) / CELL; column++) {
      for (let row = Math.floor((middle - 4) / CELL); row <= (middle + 4) / CELL; row++) cells.push(column * 4096 + row);
    }
    return cells;
  }

  /**
   * Writes text beside a point. A sensor's label is bold, and is written even if there is no room.
   * @param {string} text @param {number} x @param {number} y @param {string} colour
   */
  put(text, x, y, colour, sensor = false) {
    const {g} = this;
    if (text.length > 32) text = `${text.slice(0, 31)}…`;
    g.font = sensor ? `bold ${FONT}` : FONT;
    const width = g.measureText(text).width;
    const [gap, rise] = sensor ? [13, 0] : [7, 9];
    const places = [[x + gap, y - rise], [x + gap, y + 13], [x - gap - width, y - rise], [x - gap - width, y + 13]];
    const free = places.find(([left, middle]) =>
      left >= 0 && left + width <= this.width && !this.cells(left, middle, width).some(cell => this.taken.has(cell)));
    if (!free && !sensor) return;
    const [left, middle] = free || places[0];
    this.cells(left, middle, width).forEach(cell => this.taken.add(cell));
    Object.assign(g, {textAlign: "left", textBaseline: "middle", fillStyle: colour, strokeStyle: INK.ground, lineWidth: 3});
    g.lineJoin = "round";
    g.strokeText(text, left, middle);
    g.fillText(text, left, middle);
  }
}
