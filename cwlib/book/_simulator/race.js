// The scene "race": three walkers on one clock, each of which starts again when it reaches the
// target.
import { decimal, multiples, scale, whole } from "./drawing.js";
import { Network, Walker, energies, shuffled } from "./sampling.js";

/** @import { Point, Sheet } from "./drawing.js" */
/** @import { Move, Random } from "./sampling.js" */
/** @import { Report, Settings, Tables } from "./scene.js" */

const CLOCK = 100; // moves in view
const PASSES = { local: 1, global: 1, mixed: 2 }; // in one move

class Lane {
  /** @param {Walker["rule"]} rule @param {number} theory the mean time that the chain in m gives */
  constructor(rule, theory) {
    this.rule = rule;
    this.theory = theory;
    this.walker = this.starter();
    this.arrived = false;
    /** @type {{m: number, arrived: boolean}[]} */
    this.trace = [{ m: 0, arrived: false }];
    this.runs = 0;
    this.time = 0;
    this.squares = 0; // of the times of the finished runs
  }

  starter() {
    const n = this.rule.energy.length - 1;
    return new Walker(shuffled(n, n / 2, this.rule.random), this.rule);
  }

  /** @param {(total: number) => boolean} onTarget */
  move(onTarget) {
    if (this.arrived) this.walker = this.starter();
    this.walker.move();
    const { m, total, moves } = this.walker;
    this.arrived = onTarget(total);
    this.time++;
    if (this.arrived) {
      this.runs++;
      this.squares += moves ** 2;
    }
    if (this.trace.push({ m, arrived: this.arrived }) > CLOCK + 1) this.trace.shift();
  }

  /**
   * The run under way counts too: without it, a walker would look quick for as long as it was
   * stuck.
   */
  get mean() {
    return this.time / this.runs;
  }

  get error() {
    const open = this.arrived ? 0 : this.walker.moves;
    const scatter =
      this.squares - 2 * this.mean * (this.time - open) + this.runs * this.mean ** 2 + open ** 2;
    return Math.sqrt(Math.max(0, scatter) / (this.runs * (this.runs - 1)));
  }
}

/** The decimal places that show three digits. @param {number} time */
const places = (time) => (time < 10 ? 2 : time < 100 ? 1 : 0);

/** Three significant digits, or a power of ten. @param {number} time */
function duration(time) {
  if (time < 1e5) return decimal(time, places(time));
  const [digits, power] = time.toExponential(1).split("e+");
  return `${digits} × 10${[...power].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)]).join("")}`;
}

export class Race {
  opening = 10 * CLOCK;
  rates = [12, 600];
  legend = [
    ["box", "up", "up"],
    ["box", "down", "down"],
    ["dashes", "muted", "target"],
    ["dot", "accepted", "arrival"],
    ["bar", "samples", "measured"],
    ["line", "ink", "theory"],
  ];

  /** @param {Settings} settings @param {Tables} tables @param {Random} random */
  constructor({ n, beta, target, training }, tables, random) {
    const [total] = tables.row("target", n, beta);
    const rule = { energy: energies(Number(n), 2), beta: Number(beta), random };
    const network = new Network(tables.row("weights", n, training));
    const times = tables.row("times", n, beta, target, training);
    /** @type {Move[]} */
    const moves = ["local", "global", "mixed"];
    this.lanes = moves.map((move, i) => new Lane({ ...rule, move, network }, times[i]));
    this.onTarget = (/** @type {number} */ now) =>
      now >= total || (target === "either" && -now >= total);
    this.targets = (target === "either" ? [total, -total] : [total]).map(
      (line) => line / Number(n),
    );
    this.b = (Number(beta) - 1) * Math.sqrt(Number(n));
    this.trainingSteps = training === "full" ? undefined : Number(training);
    this.clock = 0;
  }

  step() {
    this.move();
  }

  move() {
    this.clock++;
    for (const lane of this.lanes) lane.move(this.onTarget);
  }

  /** @param {Sheet} stage @param {Sheet} plot */
  draw(stage, plot) {
    const [w, h] = [Math.max(84, 0.27 * plot.w), (plot.h - 34) / 3];
    const trace = { x: 24, y: 0, w: plot.w - w - 62, h: 3 * h };
    const bars = { ...trace, x: plot.w - w - 12, w };
    const start = Math.max(0, this.clock - CLOCK);
    const x = scale(start, start + CLOCK, trace.x, trace.x + trace.w - 4);
    // Times differ by many powers of ten; the axis ends at a time that no reader waits for.
    const decades = Math.min(
      4,
      Math.ceil(Math.log10(1.5 * Math.max(...this.lanes.map((lane) => lane.theory)))),
    );
    const along = (/** @type {number} */ time) =>
      bars.x + w * Math.min(1, Math.log10(time) / decades);
    plot.axis(trace, x, multiples(start, start + CLOCK, trace.w < 300 ? 50 : 25), "moves");
    const ticks = multiples(0, decades, decades === 4 ? 2 : 1).map((power) => 10 ** power);
    plot.axis(bars, along, ticks, "mean time", (tick) =>
      tick > 100 ? `10${tick > 1000 ? "⁴" : "³"}` : `${tick}`,
    );

    const row = stage.w > 1.5 * stage.h;
    this.lanes.forEach((lane, i) => {
      const box = row ? stage.split(3)[i] : { x: 0, y: i * h, w: stage.w, h };
      const mark = lane.arrived ? { site: -1, colour: "accepted" } : undefined;
      stage.spins(box, lane.walker.spins, lane.rule.move, mark);
      const y = scale(-1, 1, (i + 1) * h, i * h + 18);
      plot.fill({ ...trace, y: y(1), h: y(-1) - y(1) }, "ink", 0.04);
      if (row || i === 0)
        plot.text(
          row ? `m, ${lane.rule.move}` : "magnetization m",
          trace.x,
          i * h + 9,
          "left",
          "ink",
        );
      for (const m of [-1, 0, 1]) plot.text(decimal(m, 0), trace.x - 6, y(0.85 * m), "right");
      for (const m of this.targets)
        plot.line(
          [
            [trace.x, y(m)],
            [trace.x + trace.w, y(m)],
          ],
          "muted",
          { dashed: true },
        );
      /** @type {Point[]} */
      let run = [];
      lane.trace.forEach(({ m, arrived }, k) => {
        run.push([x(start + k), y(m)]);
        if (arrived || k === lane.trace.length - 1) {
          plot.line(run, "samples", { width: 1.3 });
          plot.dots(run.slice(-1), arrived ? "accepted" : "samples", 3);
          run = [[x(start + k), y(0)]];
        }
      });
      if (lane.runs)
        plot.fill({ x: bars.x, y: y(0) - 8, w: along(lane.mean) - bars.x, h: 16 }, "samples", 0.7);
      if (lane.theory > 10 ** decades)
        plot.text("off the scale →", bars.x + w, y(0.6), "right", "ink");
      else
        plot.line(
          [
            [along(lane.theory), y(0) - 15],
            [along(lane.theory), y(0) + 15],
          ],
          "ink",
          { width: 2 },
        );
    });
    plot.line(
      [
        [bars.x, 18],
        [bars.x, bars.h],
        [bars.x + w, bars.h],
      ],
      "rule",
    );
  }

  /** @returns {Report} */
  report() {
    const rows = this.lanes.map(({ rule, runs, mean, error, theory }) => {
      // A few runs say too little about their own scatter.
      const measured = runs
        ? duration(mean) + (runs < 10 ? "" : ` ± ${decimal(error, places(mean))}`)
        : "–";
      const training = rule.move === "local" ? 0 : (this.trainingSteps ?? 0);
      return [
        rule.move,
        whole(runs),
        measured,
        duration(theory),
        duration(PASSES[rule.move] * theory + training),
      ];
    });
    const goal = `${this.targets.length > 1 ? "|m|" : "m"}\u00a0≥\u00a0${decimal(this.targets[0])}`;
    const event =
      `b = (β − 1)√N = ${decimal(this.b, 1)}, and the target is ${goal}. ` +
      `Moves made by each walker: ${whole(this.clock)}.`;
    const cost = `Passes, training ${this.trainingSteps === undefined ? "free" : "paid"}`;
    return { event, table: [["Walker", "Arrivals", "Moves per arrival", "Theory", cost], ...rows] };
  }
}
