// Real spins and the moves that change them. Nothing here knows of the page.

/** @typedef {() => number} Random */
/** @typedef {"local" | "global" | "mixed"} Move */
/**
 * A flip of `site`, or the whole configuration `spins`. It would lead to the total spin `total`.
 * @typedef {{site: number, spins: Int8Array | null, total: number, chance: number, accepted?:
 * boolean}} Proposal
 */

/**
 * Uniform numbers from a seed: a Weyl sequence, mixed by MurmurHash3's finalizer.
 * @param {number} seed
 */
export function generator(seed) {
  return () => {
    seed = (seed + 0x9e3779b9) | 0;
    let bits = Math.imul(seed ^ (seed >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

/**
 * The energy of n spins, −n m^p / p, for each number of up spins.
 * @param {number} n
 * @param {number} p
 */
export function energies(n, p) {
  return Float64Array.from({ length: n + 1 }, (_, up) => (-n * ((2 * up) / n - 1) ** p) / p);
}

/**
 * A random configuration with `up` up spins.
 * @param {number} n
 * @param {number} up
 * @param {Random} random
 */
export function shuffled(n, up, random) {
  return new Int8Array(n).map((_, site) => (random() * (n - site) < up ? (up--, 1) : -1));
}

/**
 * An exact draw, given the law of the number of up spins.
 * @param {number[]} law
 * @param {Random} random
 */
export function exactDraw(law, random) {
  let left = random() * sum(law);
  const up = law.findIndex((chance) => (left -= chance) <= 0);
  return shuffled(law.length - 1, up, random);
}

/** @param {Int8Array | number[]} values */
export function sum(values) {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

/** The shallow MADE: each spin is a coin, biased by the sum of the spins before it. */
export class Network {
  /** @param {number[]} weights @param {number[]} biases */
  constructor(weights, biases = weights.map(() => 0)) {
    this.weights = weights;
    this.biases = biases;
  }

  /** @param {number} site @param {number} before */
  chanceUp(site, before) {
    return 1 / (1 + Math.exp(-2 * (this.weights[site] * before + this.biases[site])));
  }

  /** @param {Random} random */
  sample(random) {
    const spins = new Int8Array(this.weights.length);
    for (let site = 0, before = 0; site < spins.length; before += spins[site++]) {
      spins[site] = random() < this.chanceUp(site, before) ? 1 : -1;
    }
    return spins;
  }

  /** @param {Int8Array} spins */
  logProb(spins) {
    let log = 0;
    for (let site = 0, before = 0; site < spins.length; before += spins[site++]) {
      log -= Math.log1p(
        Math.exp(-2 * spins[site] * (this.weights[site] * before + this.biases[site])),
      );
    }
    return log;
  }
}

/**
 * The network of greatest likelihood, by Newton's method for each spin. A prior about as strong as
 * one configuration keeps it finite when all the spins agree.
 * @param {Int8Array[]} population @param {boolean} biased
 */
export function fit(population, biased) {
  const n = population[0].length;
  const network = new Network(Array(n).fill(0));
  const sums = new Int32Array(population.length);
  for (let site = 0; site < n; site++) {
    /** @type {Map<number, {seen: number, up: number}>} */
    const counts = new Map();
    let square = 1;
    population.forEach((spins, row) => {
      const count = counts.get(sums[row]) ?? { seen: 0, up: 0 };
      counts.set(sums[row], count);
      count.seen++;
      count.up += Number(spins[site] > 0);
      square += sums[row] ** 2 / population.length;
      sums[row] += spins[site];
    });
    for (let step = 0, gain = Infinity; step < 50 && gain > 1e-8; step++) {
      // The slopes and curvatures of the log-likelihood in the weight w and the bias b
      let [w, b, ww, wb, bb] = [
        -square * network.weights[site],
        -network.biases[site],
        square,
        0,
        1,
      ];
      for (const [before, { seen, up }] of counts) {
        const chance = network.chanceUp(site, before);
        const [slope, curvature] = [2 * (up - seen * chance), 4 * seen * chance * (1 - chance)];
        w += slope * before;
        ww += curvature * before ** 2;
        if (biased) [b, wb, bb] = [b + slope, wb + curvature * before, bb + curvature];
      }
      const [dw, db] = [
        (bb * w - wb * b) / (ww * bb - wb ** 2),
        (ww * b - wb * w) / (ww * bb - wb ** 2),
      ];
      network.weights[site] += dw;
      network.biases[site] += db;
      gain = w * dw + b * db;
    }
  }
  return network;
}

/**
 * A Markov chain. One move is a sweep of n attempts (local), one proposal of all spins (global), or
 * both.
 */
export class Walker {
  /**
   * @param {Int8Array} spins
   * @param {{energy: Float64Array, beta: number, move: Move, network: Network, random: Random}}
   * rule
   */
  constructor(spins, rule) {
    this.spins = spins;
    this.rule = rule;
    this.total = sum(spins);
    this.moves = 0;
    this.decided = 0; // proposals so far in this move
    this.flips = { tried: 0, accepted: 0 };
    this.jumps = { tried: 0, accepted: 0 };
    /** @type {Proposal | null} */
    this.pending = null;
    /** @type {Proposal | null} */
    this.lastGlobal = null;
  }

  get m() {
    return this.total / this.spins.length;
  }

  /** The number of proposals in a move. */
  get length() {
    return (
      Number(this.rule.move !== "local") + (this.rule.move === "global" ? 0 : this.spins.length)
    );
  }

  /**
   * The log of the Gibbs probability of a configuration with this total, over that of ours.
   * @param {number} total
   */
  logGain(total) {
    const { beta, energy } = this.rule;
    return (
      beta *
      (energy[(this.total + this.spins.length) / 2] - energy[(total + this.spins.length) / 2])
    );
  }

  /** @returns {Proposal} */
  propose() {
    const { move, network, random } = this.rule;
    if (move !== "local" && this.decided === 0) {
      const spins = network.sample(random);
      const total = sum(spins);
      const hastings = network.logProb(this.spins) - network.logProb(spins);
      const chance = Math.min(1, Math.exp(this.logGain(total) + hastings));
      return (this.pending = this.lastGlobal = { site: -1, spins, total, chance });
    }
    const site = Math.floor(random() * this.spins.length);
    const total = this.total - 2 * this.spins[site];
    return (this.pending = {
      site,
      spins: null,
      total,
      chance: Math.min(1, Math.exp(this.logGain(total))),
    });
  }

  /** Accept or reject the pending proposal, or else a new one. */
  decide() {
    const proposal = this.pending ?? this.propose();
    const tally = proposal.spins ? this.jumps : this.flips;
    this.pending = null;
    proposal.accepted = this.rule.random() < proposal.chance;
    tally.tried++;
    if (proposal.accepted) {
      tally.accepted++;
      this.total = proposal.total;
      if (proposal.spins) this.spins.set(proposal.spins);
      else this.spins[proposal.site] *= -1;
    }
    if (++this.decided === this.length) {
      this.decided = 0;
      this.moves++;
    }
    return proposal;
  }

  /** Finish the move under way, or make a new one. Returns its last proposal. */
  move() {
    for (;;) {
      const proposal = this.decide();
      if (this.decided === 0) return proposal;
    }
  }
}
