// The parts of a picture. Nothing here moves a spin.
import { sum } from "./sampling.js";

/** @typedef {{x: number, y: number, w: number, h: number}} Box */
/** @typedef {(value: number) => number} Scale */
/** @typedef {[number, number]} Point */

/** A number with a true minus sign. @param {number} value */
export const decimal = (value, digits = 2) =>
  value
    .toFixed(digits)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");

/** A share that is never rounded to nothing or to everything. @param {number} share */
export function percent(share) {
  if (share > 0 && share < 0.01) return "under 1%";
  return share > 0.99 && share < 1 ? "over 99%" : `${Math.round(100 * share)}%`;
}

/** @param {number} count */
export const whole = (count) => count.toLocaleString("en");

/**
 * The line through (a, from) and (b, to).
 * @type {(a: number, b: number, from: number, to: number) => Scale}
 */
export const scale = (a, b, from, to) => (value) => from + ((value - a) / (b - a)) * (to - from);

/**
 * A cleared canvas, measured in CSS pixels. Colours are named as in style.css, so that they follow
 * the theme.
 */
export class Sheet {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.w = canvas.clientWidth;
    this.h = canvas.clientHeight;
    const [width, height] = [this.w, this.h].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    this.style = getComputedStyle(canvas);
    /** @type {Record<string, string>} */
    this.colours = {};
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.clearRect(0, 0, this.w + 1, this.h + 1);
    Object.assign(this.pen, {
      font: `12px ${this.style.fontFamily}`,
      textBaseline: "middle",
      lineJoin: "round",
    });
  }

  /** @param {string} name */
  use(name, alpha = 1) {
    const colour = (this.colours[name] ??= this.style.getPropertyValue(`--${name}`));
    this.pen.fillStyle = this.pen.strokeStyle = colour;
    this.pen.globalAlpha = alpha;
    this.pen.beginPath();
    return this.pen;
  }

  /** @param {string} words @param {number} x @param {number} y @param {CanvasTextAlign} align */
  text(words, x, y, align = "center", colour = "muted") {
    this.use(colour).textAlign = align;
    this.pen.fillText(words, x, y);
  }

  /** @param {Point[]} points @param {string} colour */
  line(points, colour, { width = 1, dashed = false, alpha = 1 } = {}) {
    const pen = this.use(colour, alpha);
    pen.lineWidth = width;
    pen.setLineDash(dashed ? [4, 3] : []);
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.stroke();
  }

  /** @param {Point[]} points @param {string} colour @param {number} radius */
  dots(points, colour, radius, alpha = 1) {
    const pen = this.use(colour, alpha);
    for (const [x, y] of points) {
      pen.moveTo(x + radius, y);
      pen.arc(x, y, radius, 0, 2 * Math.PI);
    }
    pen.fill();
  }

  /** @param {Box} box @param {string} colour */
  fill({ x, y, w, h }, colour, alpha = 1) {
    this.use(colour, alpha).fillRect(x, y, w, h);
  }

  /** @param {Box} box @param {string} colour */
  frame({ x, y, w, h }, colour) {
    const pen = this.use(colour);
    pen.lineWidth = 2.5;
    pen.setLineDash([]);
    pen.roundRect(x - 2, y - 2, w + 4, h + 4, 3);
    pen.stroke();
  }

  /**
   * `count` equal boxes: a column on a tall sheet, and a row on a wide one.
   * @param {number} count
   */
  split(count) {
    const [w, h] = this.w > 1.5 * this.h ? [this.w / count, this.h] : [this.w, this.h / count];
    return Array.from({ length: count }, (_, i) => ({
      x: w < this.w ? i * w : 0,
      y: h < this.h ? i * h : 0,
      w,
      h,
    }));
  }

  /**
   * Spins on a square grid under a heading; a 0 is a spin not yet drawn. `site` is outlined, or all
   * of them for −1.
   * @param {Box} box
   * @param {Int8Array} spins
   * @param {string} heading
   * @param {{site: number, colour: string}} [mark]
   */
  spins(box, spins, heading, mark) {
    const [side, top] = [Math.ceil(Math.sqrt(spins.length)), heading ? 20 : 4];
    const size = Math.min(box.w - 8, box.h - top - 5);
    const [left, pitch] = [box.x + (box.w - size) / 2, size / side];
    const gap = pitch > 5 ? Math.max(0.5, pitch / 12) : 0;
    /** @param {number} site */
    const cell = (site) => ({
      x: left + (site % side) * pitch + gap / 2,
      y: box.y + top + Math.floor(site / side) * pitch + gap / 2,
      w: pitch - gap,
      h: pitch - gap,
    });
    ["down", "faint", "up"].forEach((colour, index) => {
      const pen = this.use(colour);
      spins.forEach(
        (spin, site) =>
          spin === index - 1 && pen.rect(cell(site).x, cell(site).y, pitch - gap, pitch - gap),
      );
      pen.fill();
    });
    this.text(heading, box.x + box.w / 2, box.y + 9, "center", "ink");
    if (mark)
      this.frame(
        mark.site < 0 ? { x: left, y: box.y + top, w: size, h: size } : cell(mark.site),
        mark.colour,
      );
  }

  /**
   * Room for a trace of m and, to its right on the same axis, a histogram.
   * @param {string} name of that axis
   */
  panels(name = "magnetization m") {
    const w = Math.max(84, 0.27 * this.w);
    const bars = { x: this.w - w - 2, y: 22, w, h: this.h - 56 };
    const trace = { ...bars, x: 24, w: bars.x - 36 };
    const y = scale(-1, 1, trace.y + trace.h, trace.y);
    this.text(name, trace.x, 9, "left", "ink");
    this.text("histogram", bars.x, 9, "left", "ink");
    for (const m of [-1, 0, 1]) {
      this.line(
        [
          [trace.x, y(m)],
          [trace.x + trace.w, y(m)],
        ],
        "rule",
      );
      this.text(decimal(m, 0), trace.x - 6, y(m), "right");
    }
    return { trace, bars, y };
  }

  /**
   * Label the foot of `box`.
   * @param {Box} box
   * @param {Scale} x
   * @param {number[]} ticks
   * @param {string} name
   */
  axis(box, x, ticks, name, label = whole) {
    const foot = box.y + box.h;
    for (const tick of ticks) {
      this.line(
        [
          [x(tick), foot],
          [x(tick), foot + 4],
        ],
        "rule",
      );
      this.text(label(tick), x(tick), foot + 12);
    }
    this.text(name, box.x + box.w / 2, foot + 26);
  }

  /**
   * The `counts` of each number of up spins as bars, over the exact `law` and beside the network's.
   * The box is `room` times as wide as the law's peak: a walker that stays in one of two wells
   * piles up twice that.
   * @param {Box} box @param {number[]} counts @param {number[]} law @param {number[]} [proposed]
   */
  histogram(box, counts, law, proposed, room = 2.3) {
    const n = law.length - 1;
    const [full, y] = [room * Math.max(...law), scale(0, n, box.y + box.h, box.y)];
    const x = (/** @type {number} */ share) => box.x + box.w * Math.min(1, share / full);
    /** @type {(shares: number[]) => Point[]} */
    const curve = (shares) => shares.map((share, up) => [x(share), y(up)]);
    const pen = this.use("ink", 0.1);
    for (const point of [[box.x, y(0)], ...curve(law), [box.x, y(n)]])
      pen.lineTo(point[0], point[1]);
    pen.fill();
    // A bar joins the `reach` values on either side of its middle, and one bar is centred on m = 0.
    const [total, reach] = [sum(counts), Math.round(n / 130)];
    for (const offset of total ? multiples(-n / 2 - reach, n / 2 + reach, 2 * reach + 1) : []) {
      const [low, high] = [
        Math.max(0, n / 2 + offset - reach),
        Math.min(n, n / 2 + offset + reach),
      ];
      const share = sum(counts.slice(low, high + 1)) / total / (high - low + 1);
      const bar = {
        x: box.x,
        y: y(high + 0.5),
        w: x(share) - box.x,
        h: y(low - 0.5) - y(high + 0.5) - 0.7,
      };
      this.fill(bar, "samples", 0.7);
    }
    if (proposed) this.line(curve(proposed), "network", { width: 1.6, dashed: true });
    this.line(curve(law), "ink", { width: 1.4 });
    this.text("probability →", box.x, box.y + box.h + 26, "left");
  }
}

/**
 * The multiples of `step` from `first` to `last`.
 * @param {number} first
 * @param {number} last
 * @param {number} step
 */
export function multiples(first, last, step) {
  const start = Math.ceil(first / step - 1e-9);
  return Array.from(
    { length: Math.floor(last / step + 1e-9) - start + 1 },
    (_, i) => (start + i) * step || 0,
  );
}
