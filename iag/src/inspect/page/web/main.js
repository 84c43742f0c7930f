// The controls, and the one choice that the whole page shows.

import { showDetails } from "./details.js";
import { Drawing } from "./drawing.js";
import { button, byId, make } from "./elements.js";
import { childrenOf, choiceOf, identifiers, names, outerLevels, run, seriesAt, valueAt } from "./model.js";
import { Sliders } from "./sliders.js";

/** @typedef {import("./model.js").Choice} Choice */

const SHOWN_AT_FIRST = 4;
/** A tree that would be smaller than this scrolls, until the reader asks for all of it. */
const LEGIBLE_ZOOM = 0.8;
const ZOOM = { least: 0.02, most: 2, step: 1.25 };

const drawing = new Drawing();
const attributes = run.series.filter((it) => it.isAttribute);
/** What varies in time comes first. */
const shown = new Set(
  [
    ...new Set([...attributes.filter((it) => it.levels.length > 0), ...attributes].map((it) => it.name)),
  ].slice(0, SHOWN_AT_FIRST),
);
const pieces = run.pieces.map(({ text, node }) => make("span", { "data-node": node }, text));
const sliders = new Sliders((change) => choose({ ...change(choice), node: undefined }));
const menu = make("select", { id: "identifier" }, ...identifiers.map((it) => make("option", {}, it)));

/** @type {Choice} */
let choice = {
  node: 0,
  series: null,
  value: null,
  turns: {},
  outer: Array(outerLevels).fill("0"),
  identifier: identifiers[0] ?? '""',
};

start();

function start() {
  document.title = `${run.input} · iag inspect`;
  byId("title").replaceChildren(run.input, make("span", {}, ` by ${run.grammar}`));
  byId("notices").append(...run.notices.map((text) => make("p", { class: "notice" }, `${text}.`)));
  for (const piece of pieces) byId("text").append(piece);
  byId("reports").hidden = run.reports.length === 0;
  byId("report-list").append(...run.reports.map(reportEntry));
  if (identifiers.length > 0) {
    byId("context").append(
      make("div", { class: "control" }, make("label", { for: menu.id }, "identifier"), menu),
    );
  }
  byId("shown").append(make("span", { class: "faint" }, "show"), ...names.map(checkbox));
  listen();
  drawing.build(shown);
  drawing.setZoom(Math.max(LEGIBLE_ZOOM, drawing.fittingZoom()));
  choose(run.results.length > 0 ? choiceOf(run.results[0], choice) : {});
  centre();
}

function listen() {
  menu.addEventListener("change", () => choose({ identifier: identifiers[menu.selectedIndex] }));
  for (const id of ["text", "nodes"]) byId(id).addEventListener("click", click);
  byId("nodes").addEventListener("keydown", walk);
  document.addEventListener("keydown", (event) => {
    const distance = { "[": -1, "]": 1 }[event.key];
    const isFree = !event.metaKey && event.ctrlKey === event.altKey && event.target !== menu;
    if (distance && isFree) sliders.step(0, distance);
  });
  byId("result").addEventListener("click", () => choose(choiceOf(currentResult(), choice)));
  byId("smaller").addEventListener("click", () => zoomTo(drawing.zoom / ZOOM.step));
  byId("larger").addEventListener("click", () => zoomTo(drawing.zoom * ZOOM.step));
  byId("fit").addEventListener("click", () => zoomTo(drawing.fittingZoom()));
}

/**
 * At a new node, the chosen value is the one with the same name, or else the first.
 * @param {Partial<Choice>} change
 */
function choose(change) {
  if (change.node !== undefined && change.series === undefined) {
    const name = run.series[choice.series ?? -1]?.name;
    const here = seriesAt[change.node];
    change.series = here.find((it) => run.series[it].name === name) ?? here[0] ?? null;
  }
  choice = sliders.show({ ...choice, ...change, node: change.node ?? choice.node });
  showControls();
  drawing.show(choice);
  showDetails(choice, choose);
  byId("status").textContent = document.getElementById("chosen")?.textContent ?? run.nodes[choice.node].label;
  if (change.node === undefined) return;
  showText();
  drawing.element(choice.node).scrollIntoView({ block: "nearest", inline: "nearest" });
}

function showControls() {
  menu.selectedIndex = identifiers.indexOf(choice.identifier);
  const result = run.values[currentResult()];
  byId("result").hidden = !result;
  if (!result) return;
  const name = run.series[result.series].byIdentifier ? ` for ${result.identifier}` : "";
  const text = make("b", { class: result.kind }, result.text);
  byId("result").replaceChildren(make("span", { class: "faint" }, `result${name} = `), text);
}

function currentResult() {
  const series = run.values[run.results[0]]?.series;
  return (series === undefined ? undefined : valueAt(series, choice)) ?? run.results[0];
}

/** Marks the text of the chosen node. Its subtree is a run of numbers. */
function showText() {
  let last = choice.node;
  while (childrenOf[last].length > 0) last = childrenOf[last][childrenOf[last].length - 1];
  const isCovered = run.pieces.map(({ node }) => node >= choice.node && node <= last);
  pieces.forEach((piece, number) => piece.classList.toggle("covered", isCovered[number]));
  pieces[isCovered.indexOf(true)]?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

/** @param {MouseEvent} event */
function click({ target }) {
  const number = (/** @type {string} */ name) => {
    const found = target instanceof Element ? target.closest(`[data-${name}]`) : null;
    return found ? Number(found.getAttribute(`data-${name}`)) : undefined;
  };
  const [node, series] = [number("node"), number("series")];
  if (node !== undefined) choose({ node, series });
}

/** @param {KeyboardEvent} event */
function walk(event) {
  const { node, series } = choice;
  const here = seriesAt[node];
  const nextValue = { series: here[(here.indexOf(series ?? -1) + 1) % here.length] ?? null };
  /** @type {Record<string, Partial<Choice> | undefined>} */
  const moves = {
    ArrowUp: { node: run.nodes[node].parent ?? node },
    ArrowDown: { node: childrenOf[node][0] ?? node },
    ArrowLeft: { node: drawing.beside(node, -1) },
    ArrowRight: { node: drawing.beside(node, 1) },
    Home: { node: 0 },
    Enter: nextValue,
    " ": nextValue,
  };
  const move = moves[event.key];
  if (!move || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  choose(move);
  drawing.element(choice.node).focus({ preventScroll: true });
}

/** @param {import("./model.js").Report} report */
function reportEntry({ severity, message, position, node, remarks }) {
  const words = [
    make("b", { class: severity }, severity),
    make("span", { class: "faint" }, ` ${position} `),
    message,
    ...remarks.map((text) => make("span", { class: "remark faint" }, text)),
  ];
  return make(
    "li",
    {},
    button(() => choose({ node }), {}, ...words),
  );
}

/** @param {string} name */
function checkbox(name) {
  const input = make("input", { type: "checkbox" });
  input.checked = shown.has(name);
  input.addEventListener("change", () => {
    if (!shown.delete(name)) shown.add(name);
    drawing.build(shown);
    choose({});
    centre();
  });
  return make("label", {}, input, name);
}

/** @param {number} zoom */
function zoomTo(zoom) {
  drawing.setZoom(Math.min(ZOOM.most, Math.max(ZOOM.least, zoom)));
  centre();
}

function centre() {
  const [viewport, node] = [byId("viewport"), drawing.element(choice.node)];
  viewport.scrollTo(
    (node.offsetLeft + node.offsetWidth / 2) * drawing.zoom - viewport.clientWidth / 2,
    (node.offsetTop + node.offsetHeight / 2) * drawing.zoom - viewport.clientHeight / 2,
  );
}
