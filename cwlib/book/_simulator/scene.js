// What every scene is given, and what the element expects of it.

/** @typedef {Record<string, number | string>} Settings */
/**
 * @typedef {object} Scene
 * @property {number} opening moves made before the first picture, so that it has something to show
 * @property {number[]} rates moves a second, at medium and at high speed
 * @property {string[][]} legend the shape, colour and meaning of each mark
 * @property {() => void} step the smallest change worth a picture
 * @property {() => void} move a whole move
 * @property {(stage: import("./drawing.js").Sheet, plot: import("./drawing.js").Sheet) => void}
 * draw
 * @property {() => Report} report
 * @property {boolean} [ended]
 */
/** @typedef {{event: string, verdict?: "accepted" | "rejected", table: string[][]}} Report */

/** The exact numbers that scenes.py computed. */
export class Tables {
  /** @param {Record<string, number[]>} rows */
  constructor(rows) {
    this.rows = rows;
  }

  /** @param {...(string | number)} key */
  row(...key) {
    return this.rows[key.join(" ")];
  }

  /** Probabilities, which are stored as −log P in thousandths. @param {...(string | number)} key */
  law(...key) {
    return this.row(...key).map((log) => Math.exp(-log / 1000));
  }
}
