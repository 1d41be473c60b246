// The reader's choices: their inputs, and their place in the page's address.

/** @import { Settings } from "./scene.js" */
/**
 * @typedef {{label: string, short: string, form: string, values: (number | string)[], start: number
 * | string, names: string[]}} Control
 */

/**
 * An element. Children that are strings stay text.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Record<string, string>} attributes @param {...(Node | string)} children
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/**
 * A labelled input that stands at `value`. Its `name` must be unique in the page.
 * @param {string} name @param {Control} control @param {number | string} value
 * @param {(value: number | string) => void} choose
 */
export function input(name, { label, short, form, values, names }, value, choose) {
  const words = values.map((each, index) => names[index] ?? String(each));
  const start = values.indexOf(value);
  if (form === "switch") {
    const options = words.map((word, index) => {
      const radio = make("input", { type: "radio", name });
      radio.checked = index === start;
      radio.addEventListener("change", () => choose(values[index]));
      return make("label", {}, radio, make("span", {}, word));
    });
    const group = make("div", { role: "radiogroup", "aria-label": label }, ...options);
    return make(
      "div",
      { class: "cw-switch" },
      make("span", { "aria-hidden": "true" }, label),
      group,
    );
  }
  if (form === "menu") {
    const menu = make(
      "select",
      { "aria-label": label },
      ...words.map((word) => make("option", {}, word)),
    );
    menu.selectedIndex = start;
    menu.addEventListener("change", () => choose(values[menu.selectedIndex]));
    return make("label", { class: "cw-menu" }, make("span", { class: "cw-long" }, label), menu);
  }
  const range = { type: "range", min: "0", max: `${values.length - 1}`, value: `${start}` };
  const slider = make("input", { ...range, "aria-label": label, "aria-valuetext": words[start] });
  const shown = make("b", {}, words[start]);
  slider.addEventListener("input", () => {
    slider.ariaValueText = shown.textContent = words[slider.valueAsNumber];
    choose(values[slider.valueAsNumber]);
  });
  const wordings = [
    make("span", { class: "cw-long" }, label),
    make("span", { class: "cw-short" }, short || label),
  ];
  return make("label", { class: "cw-slider" }, make("span", {}, ...wordings, " ", shown), slider);
}

/**
 * The settings that the address asks for. Only values that a control offers get through.
 * @param {string} name @param {Record<string, Control>} controls
 */
export function readAddress(name, controls) {
  const query = new URLSearchParams(location.search);
  /** @type {Settings} */
  const settings = {};
  const complaints = [];
  for (const [key, { values, start }] of Object.entries(controls)) {
    const text = query.get(`${name}.${key}`);
    const asked = values.find(
      (value) => value === text || (text?.trim() && value === Number(text)),
    );
    settings[key] = asked ?? start;
    if (text !== null && asked === undefined) {
      complaints.push(
        `The address has ${key} = “${text.slice(0, 30)}”, ` +
          `but it must be one of ${values.join(", ")}.`,
      );
    }
  }
  return { settings, complaints };
}

/** @param {string} name @param {Settings} settings @param {string} anchor */
export function writeAddress(name, settings, anchor) {
  const address = new URL(location.href);
  for (const [key, value] of Object.entries(settings))
    address.searchParams.set(`${name}.${key}`, String(value));
  address.hash = anchor;
  try {
    history.replaceState(history.state, "", address);
  } catch (error) {
    // A sandboxed frame has no address of its own to keep.
    if (!(error instanceof DOMException && error.name === "SecurityError")) throw error;
  }
}
