// The scene "cooling": Global Annealing of a population, or simulated annealing if the moves are
// local.
import { decimal, multiples, percent, scale } from "./drawing.js";
import { Network, Walker, energies, exactDraw, fit, sum } from "./sampling.js";

/** @import { Point, Sheet } from "./drawing.js" */
/** @import { Move, Random } from "./sampling.js" */
/** @import { Report, Settings, Tables } from "./scene.js" */

const POPULATION = 400;
const DOTTED = 100; // members whose m is drawn at each β

export class Cooling {
  opening = 0;
  rates = [8, 60];

  /** @param {Settings} settings @param {Tables} tables @param {Random} random */
  constructor({ p = 2, n, move, moves }, tables, random) {
    this.n = Number(n);
    this.biased = p === 3;
    this.movesEach = Number(moves);
    this.betas = tables.row("schedule", p);
    this.laws = this.betas.map((beta) => tables.law("law", p, n, beta));
    const [energy, network] = [energies(this.n, Number(p)), new Network([])];
    this.rule = { energy, beta: this.betas[0], move: /** @type {Move} */ (move), network, random };
    this.walkers = Array.from(
      { length: POPULATION },
      () => new Walker(exactDraw(this.laws[0], random), this.rule),
    );
    this.stage = 0;
    this.made = this.movesEach; // moves at this β
    /** @type {number[][]} */
    this.history = [];
    this.largestGap = 0; // between the population's mean |m| and the exact one, on leaving a β
    this.record();
    this.legend = [
      ["box", "up", "up"],
      ["box", "down", "down"],
      ["dot", "samples", "population"],
      ["line", "ink", "exact distribution (also shaded)"],
      ...(move === "local"
        ? []
        : [
            ["frame", "accepted", "accepted"],
            ["frame", "rejected", "rejected"],
          ]),
    ];
  }

  get ended() {
    return this.stage === this.betas.length - 1 && this.made === this.movesEach;
  }

  get counts() {
    const counts = this.laws[0].map(() => 0);
    for (const { total } of this.walkers) counts[(total + this.n) / 2]++;
    return counts;
  }

  /** The mean of |m|. @param {number[]} law of the number of up spins, or counts of it */
  meanSize(law) {
    return sum(law.map((count, up) => count * Math.abs((2 * up) / this.n - 1))) / sum(law);
  }

  step() {
    this.move();
  }

  move() {
    if (this.made === this.movesEach) {
      const population = this.walkers.map((walker) => walker.spins);
      if (this.rule.move !== "local") this.rule.network = fit(population, this.biased);
      this.rule.beta = this.betas[++this.stage];
      this.made = 0;
    }
    for (const walker of this.walkers) walker.move();
    this.made++;
    if (this.made === this.movesEach) {
      const gap = Math.abs(this.meanSize(this.counts) - this.meanSize(this.laws[this.stage]));
      this.largestGap = Math.max(this.largestGap, gap);
    }
    this.record();
  }

  record() {
    this.history[this.stage] = this.walkers.slice(0, DOTTED).map((walker) => walker.m);
  }

  /** @param {Sheet} stage @param {Sheet} plot */
  draw(stage, plot) {
    const [columns, rows] = stage.w > 1.5 * stage.h ? [4, 1] : [2, 3];
    const [w, h] = [stage.w / columns, Math.min(stage.w / columns, (stage.h - 18) / rows)];
    stage.text(`${columns * rows} of ${POPULATION} walkers`, stage.w / 2, 9, "center", "ink");
    this.walkers.slice(0, columns * rows).forEach(({ spins, lastGlobal }, i) => {
      const box = { x: (i % columns) * w + 1, y: 18 + Math.floor(i / columns) * h, w: w - 2, h };
      const mark = lastGlobal
        ? { site: -1, colour: lastGlobal.accepted ? "accepted" : "rejected" }
        : undefined;
      stage.spins(box, spins, "", mark);
    });

    const { trace, bars, y } = plot.panels();
    const [first, last] = [this.betas[0], this.betas[this.betas.length - 1]];
    const pitch = trace.w / this.betas.length;
    const x = scale(first, last, trace.x + pitch / 2, trace.x + trace.w - pitch / 2);
    plot.axis(trace, x, multiples(first, last, 0.2), "inverse temperature β", (tick) =>
      decimal(tick, 1),
    );
    // Shade by the density of m on one scale for all β, so that a state's probability can be seen
    // to move.
    this.laws.forEach((law, k) =>
      law.forEach((chance, up) => {
        const shade = 0.5 * Math.sqrt(Math.min(1, (chance * this.n) / 12));
        const cell = {
          x: x(this.betas[k]) - pitch / 2,
          y: y((2 * up + 1) / this.n - 1),
          w: pitch,
          h: trace.h / this.n,
        };
        if (shade > 0.01) plot.fill(cell, "ink", shade);
      }),
    );
    this.history.forEach((values, k) => {
      /** @type {Point[]} */
      const points = values.map((m, i) => [
        x(this.betas[k]) + 0.7 * pitch * (i / DOTTED - 0.5),
        y(m),
      ]);
      plot.dots(points, "samples", 1.2, k === this.stage ? 1 : 0.75);
    });
    plot.histogram(bars, this.counts, this.laws[this.stage], undefined, 1.3);
  }

  /** @returns {Report} */
  report() {
    const accepted =
      this.walkers.filter((walker) => walker.lastGlobal?.accepted).length / POPULATION;
    const table = [
      ["β", "Global moves accepted", "Mean |m|", "Exact mean |m|", "Largest gap so far"],
      [
        decimal(this.rule.beta),
        this.walkers[0].lastGlobal ? percent(accepted) : "–",
        decimal(this.meanSize(this.counts)),
        decimal(this.meanSize(this.laws[this.stage])),
        this.largestGap ? decimal(this.largestGap) : "–",
      ],
    ];
    const doing = `Every walker has made move ${this.made} of ${this.movesEach} at this β.`;
    const event = this.stage ? doing : "The population is in equilibrium. Press Play to cool it.";
    return { event: this.ended ? "The cooling has ended. Play starts another." : event, table };
  }
}
