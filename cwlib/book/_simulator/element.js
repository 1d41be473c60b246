// <cw-simulator>: a scene with its controls, and the clock that plays it.
import { Coins } from "./coins.js";
import { input, make, readAddress, writeAddress } from "./controls.js";
import { Cooling } from "./cooling.js";
import { Sheet } from "./drawing.js";
import { Race } from "./race.js";
import { generator } from "./sampling.js";
import { Tables } from "./scene.js";
import { Walk } from "./walk.js";

/** @import { Control } from "./controls.js" */
/** @import { Scene } from "./scene.js" */
/**
 * @typedef {object} Setup
 * @property {keyof typeof SCENES} scene
 * @property {string} title
 * @property {string} note
 * @property {Record<string, Control>} controls
 * @property {Record<string, number[]>} tables
 */

const SCENES = { moves: Walk, wells: Walk, coins: Coins, race: Race, cooling: Cooling };
const SLOW = 1.25; // steps a second
const WORK = 12; // milliseconds of sampling in a frame, beyond which the clock falls behind
const CALM = 700; // milliseconds between pictures, for a reader who asks for reduced motion
/** @type {Record<string, number>} */
const copies = {};

class Player {
  playing = false;
  visible = false;
  frame = 0;
  owed = 0; // moves that the clock has asked for
  drawn = 0;
  calm = matchMedia("(prefers-reduced-motion: reduce)");
  stage = make("canvas", {
    class: "cw-stage",
    role: "img",
    "aria-label": "The spins, each a square",
  });
  plot = make("canvas", {
    class: "cw-plot",
    role: "img",
    "aria-label": "The magnetization, summarized below",
  });
  legend = make("div", { class: "cw-legend" });
  event = make("div", { class: "cw-event", "aria-live": "polite" });
  table = make("table");
  play = make("button", { type: "button", class: "cw-play" }, "Play");

  /** @param {HTMLElement} host @param {Setup} setup */
  constructor(host, setup) {
    const copy = (copies[setup.scene] = (copies[setup.scene] ?? 0) + 1);
    this.name = `${setup.scene}${copy > 1 ? copy : ""}`;
    const { settings, complaints } = readAddress(this.name, setup.controls);
    this.host = host;
    this.setup = setup;
    this.settings = settings;
    this.notice = make("div", { class: "cw-notice", role: "status" }, complaints.join(" "));
    this.random = generator(1);
    this.scene = this.open();
    this.build();
    this.sight = new IntersectionObserver((entries) => {
      this.visible = entries[entries.length - 1].isIntersecting;
      this.schedule();
    });
    this.size = new ResizeObserver(() => this.draw());
    // JupyterLab hides its page for a frame while the theme changes.
    this.theme = new MutationObserver(() => requestAnimationFrame(() => this.draw()));
  }

  build() {
    const [step, reset] = ["Step", "Reset"].map((name) => make("button", { type: "button" }, name));
    step.addEventListener("click", () => this.act(() => this.scene.step()));
    this.play.addEventListener("click", () => this.act(() => {}, !this.playing));
    reset.addEventListener("click", () => {
      this.scene = this.fresh();
      this.act(() => {});
    });
    const top = make(
      "div",
      { class: "cw-row cw-top" },
      make("div", { class: "cw-buttons" }, step, this.play, reset),
    );
    const bottom = make("div", { class: "cw-row" });
    for (const [index, [key, control]] of Object.entries(this.setup.controls).entries()) {
      const field = input(`${this.name}.${key}`, control, this.settings[key], (value) =>
        this.choose(key, value),
      );
      (index < 2 && control.form !== "slider" ? top : bottom).append(field);
    }
    const pictures = make("div", { class: "cw-pictures" }, this.stage, this.plot);
    const note = make("div", { class: "cw-note" }, this.setup.note);
    this.host.replaceChildren(
      this.notice,
      top,
      bottom,
      pictures,
      this.legend,
      this.event,
      this.table,
      note,
    );
    Object.assign(this.host, {
      id: `simulator-${this.name}`,
      role: "group",
      ariaLabel: this.setup.title,
    });
    this.host.dataset.scene = this.setup.scene;
    // Keys pressed on a control belong to it, not to JupyterLab's shortcuts.
    for (const control of this.host.querySelectorAll("button, input, select"))
      control.toggleAttribute("data-lm-suppress-shortcuts");
  }

  /** @returns {Scene} */
  fresh() {
    const scene = new SCENES[this.setup.scene](
      this.settings,
      new Tables(this.setup.tables),
      this.random,
    );
    const keys = scene.legend.map(([shape, colour, meaning]) =>
      make(
        "span",
        {},
        make("i", { class: `cw-${shape}`, style: `color: var(--${colour})` }),
        meaning,
      ),
    );
    this.legend.replaceChildren(...keys);
    return scene;
  }

  /** The first picture always has the same seed, so that a link shows everyone the same run. */
  open() {
    this.random = generator(1);
    const scene = this.fresh();
    for (let move = 0; move < scene.opening; move++) scene.move();
    return scene;
  }

  /** @param {string} key @param {number | string} value */
  choose(key, value) {
    this.settings[key] = value;
    this.notice.textContent = "";
    writeAddress(this.name, this.settings, this.host.id);
    if (key !== "speed") this.scene = this.open();
    this.draw();
  }

  /** Answer a button. A scene that has ended starts again. @param {() => void} change */
  act(change, playing = false) {
    if (this.scene.ended) this.scene = this.fresh();
    change();
    this.setPlaying(playing);
  }

  /** @param {boolean} playing */
  setPlaying(playing) {
    [this.playing, this.owed] = [playing, 1];
    this.play.textContent = playing ? "Pause" : "Play";
    this.event.ariaLive = playing ? "off" : "polite";
    this.schedule();
    this.draw();
  }

  /**
   * Ask for a frame only while there is something to play and someone to see it.
   * @param {number} [last]
   */
  schedule(last) {
    cancelAnimationFrame(this.frame);
    if (this.playing && this.visible)
      this.frame = requestAnimationFrame((now) => this.tick(now, now - (last ?? now)));
  }

  /** @param {number} now @param {number} elapsed */
  tick(now, elapsed) {
    const { scene, settings } = this;
    const rate = settings.speed === "slow" ? SLOW : scene.rates[Number(settings.speed === "fast")];
    this.owed += (rate * Math.min(elapsed, 250)) / 1000;
    const [due, end] = [this.owed >= 1, performance.now() + WORK];
    for (; this.owed >= 1 && !scene.ended && performance.now() < end; this.owed--) {
      if (settings.speed === "slow") scene.step();
      else scene.move();
    }
    this.owed %= 1;
    if (scene.ended) return this.setPlaying(false);
    if (due && (!this.calm.matches || now - this.drawn >= CALM)) this.draw();
    this.schedule(now);
  }

  draw() {
    if (!this.plot.clientWidth) return; // hidden, as in a folded output
    this.drawn = performance.now();
    this.scene.draw(new Sheet(this.stage), new Sheet(this.plot));
    const { event, verdict, table } = this.scene.report();
    this.event.replaceChildren(
      event,
      " ",
      verdict ? make("b", { class: `cw-${verdict}` }, verdict) : "",
    );
    const rows = table.map((row, i) =>
      make("tr", {}, ...row.map((cell) => make(i ? "td" : "th", {}, cell))),
    );
    this.table.replaceChildren(...rows);
  }

  watch() {
    this.sight.observe(this.host);
    this.size.observe(this.plot);
    this.theme.observe(document.documentElement, { attributeFilter: ["data-theme"] });
    this.theme.observe(document.body, { attributeFilter: ["data-jp-theme-light"] });
  }

  rest() {
    for (const observer of [this.sight, this.size, this.theme]) observer.disconnect();
    this.visible = false;
    this.schedule();
  }
}

// Every simulator brings this script, and the first one serves them all. JupyterLab may detach and
// attach a cell.
if (!customElements.get("cw-simulator")) {
  customElements.define(
    "cw-simulator",
    class extends HTMLElement {
      /** @type {Player | undefined} */
      player;

      connectedCallback() {
        this.player ??= new Player(this, JSON.parse(this.dataset.setup ?? ""));
        this.player.watch();
      }

      disconnectedCallback() {
        this.player?.rest();
      }
    },
  );
}
