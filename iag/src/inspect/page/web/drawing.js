// The tree, the values on its nodes, and the arrows to what the chosen value demanded.

import { byId, clipped, make, path } from "./elements.js";
import { arrange } from "./layout.js";
import {
  childrenOf,
  earlierText,
  run,
  seriesAt,
  timeText,
  valueAt,
  valuesAt,
  valuesIn,
  valuesOf,
} from "./model.js";

/**
 * @typedef {import("./model.js").Choice} Choice
 * @typedef {import("./model.js").Value} Value
 * @typedef {{node: number, line: number}} Spot Line 0 of a box is its head.
 */

/** These three follow the style sheet. */
const LINE = 20;
const PADDING = 18;
const FONT_SIZE = "13px";
const VALUE_LENGTH = 26;
const TAG_VALUE_LENGTH = 18;
const CALL_LENGTH = 22;
/** Takes the room of a count of further calls. */
const MANY_CALLS = " +99";
const TIP = 8;
const LARGEST_FIT = 1.2;

const reported = new Set(run.reports.map((report) => report.node));

export class Drawing {
  zoom = 1;
  /** @type {HTMLElement[]} */
  #nodes = [];
  /** @type {Map<number, Spot>} By series. */
  #spots = new Map();
  /** @type {ReturnType<typeof arrange>} */
  #layout = { boxes: [], width: 0, height: 0 };

  /**
   * Each box has room for the longest of its values, so that nothing moves while time does.
   * @param {Set<string>} shown
   */
  build(shown) {
    const ruler = make("canvas").getContext("2d");
    if (ruler) ruler.font = `bold ${FONT_SIZE} ${getComputedStyle(byId("text")).fontFamily}`;
    const measure = (/** @type {string} */ text) => ruler?.measureText(text).width ?? 8 * text.length;
    const rows = seriesAt.map((all) => all.filter((series) => shown.has(run.series[series].name)));
    const sizes = run.nodes.map(({ label, text }, node) => {
      const lines = rows[node].flatMap((series) =>
        valuesOf[series].map((it) => {
          const { call, text } = run.values[it];
          return `${call ? clipped(call, CALL_LENGTH) + MANY_CALLS : run.series[series].name} ${clipped(text, VALUE_LENGTH)}`;
        }),
      );
      const widths = [...new Set([`${label} ${text}`.trim(), ...lines])].map(measure);
      const widest = widths.reduce((one, other) => Math.max(one, other));
      return { width: Math.ceil(widest) + PADDING, height: LINE * (1 + rows[node].length) + 2 };
    });
    this.#layout = arrange(sizes, childrenOf);
    this.#spots = new Map(
      rows.flatMap((all, node) => all.map((series, row) => [series, { node, line: row + 1 }])),
    );
    this.#nodes = rows.map((all, node) => this.#box(node, all));
    byId("nodes").replaceChildren(...this.#nodes);
    byId("edges").replaceChildren(path("edge", run.nodes.map((_, node) => this.#edge(node)).join("")));
    this.setZoom(this.zoom);
  }

  /** @param {Choice} choice */
  show(choice) {
    this.#nodes.forEach((element, node) => {
      element.setAttribute("aria-selected", String(node === choice.node));
      element.tabIndex = node === choice.node ? 0 : -1;
      element.children[0].className = "head";
      const isIdle = seriesAt[node].every((series) => valueAt(series, choice) === undefined);
      element.classList.toggle("idle", isIdle && seriesAt[node].length > 0);
    });
    for (const [series, spot] of this.#spots) {
      const value = run.values[valueAt(series, choice) ?? -1];
      const row = this.#line(spot);
      const earlier = value && (earlierText(value) ?? value.text);
      row.className = value && earlier !== value.text ? "row changed" : "row";
      row.setAttribute("title", value?.text ?? "not demanded here");
      row.classList.toggle("chosen", series === choice.series);
      const more = valuesAt(series, choice).length - 1;
      const call = value?.call && clipped(value.call, CALL_LENGTH) + (more > 0 ? ` +${more}` : "");
      row.children[0].textContent = call ?? run.series[series].name;
      row.children[1].className = `text ${value?.kind ?? "absent"}`;
      row.children[1].textContent = value ? excerpt(value.text, earlier) : "–";
    }
    byId("arrows").replaceChildren();
    byId("tags").replaceChildren();
    const chosen = choice.series === null ? undefined : valueAt(choice.series, choice);
    if (chosen !== undefined) this.#drawDemands(run.values[chosen], choice);
  }

  /** @param {number} node */
  element(node) {
    return this.#nodes[node];
  }

  /**
   * The next node to the right at the same depth, or to the left for a step of -1.
   * @param {number} node
   * @param {1 | -1} step
   */
  beside(node, step) {
    const { boxes } = this.#layout;
    for (let other = node + step; other >= 0 && other < boxes.length; other += step) {
      if (boxes[other].depth === boxes[node].depth) return other;
    }
    return node;
  }

  /** The zoom at which the whole tree is in view. */
  fittingZoom() {
    const { offsetWidth, offsetHeight } = byId("viewport");
    return Math.min(
      LARGEST_FIT,
      (offsetWidth - 1) / this.#layout.width,
      (offsetHeight - 1) / this.#layout.height,
    );
  }

  /** @param {number} zoom */
  setZoom(zoom) {
    this.zoom = zoom;
    const { width, height } = this.#layout;
    Object.assign(byId("canvas").style, {
      width: `${width}px`,
      height: `${height}px`,
      transform: `scale(${zoom})`,
    });
    Object.assign(byId("extent").style, { width: `${width * zoom}px`, height: `${height * zoom}px` });
  }

  /**
   * @param {number} node
   * @param {number[]} rows
   */
  #box(node, rows) {
    const { label, text, arity, origin } = run.nodes[node];
    const { x, y, width, height, depth } = this.#layout.boxes[node];
    const isCut = childrenOf[node].length < arity;
    const classes = ["node", isCut && "cut", origin && "made", reported.has(node) && "reported"];
    const element = make(
      "div",
      {
        class: classes.filter(Boolean).join(" "),
        role: "treeitem",
        "aria-level": depth + 1,
        "data-node": node,
      },
      make("div", {}, make("b", {}, label), text && ` ${text}`),
      ...rows.map((series) =>
        make(
          "div",
          { "data-series": series },
          make("span", { class: "name" }, run.series[series].name),
          make("span"),
        ),
      ),
    );
    Object.assign(element.style, {
      left: `${x}px`,
      top: `${y}px`,
      width: `${width}px`,
      height: `${height}px`,
    });
    return element;
  }

  /** @param {number} node */
  #edge(node) {
    const { parent } = run.nodes[node];
    if (parent === null) return "";
    const [above, below] = [this.#layout.boxes[parent], this.#layout.boxes[node]];
    const [from, to] = [above.x + above.width / 2, below.x + below.width / 2];
    return `M${from} ${above.y + above.height}V${below.y - 13}H${Math.abs(from - to) < 1 ? from : to}V${below.y}`;
  }

  /** @param {Spot} spot */
  #line({ node, line }) {
    return this.#nodes[node].children[line];
  }

  /**
   * A value that is not shown stands at its node's head.
   * @param {number} series
   * @returns {Spot}
   */
  #spot(series) {
    return this.#spots.get(series) ?? { node: run.series[series].node, line: 0 };
  }

  /**
   * One arrow stands for all the demands of one line.
   * @param {Value} value
   * @param {Choice} choice
   */
  #drawDemands(value, choice) {
    /** @type {Map<Element, {spot: Spot, labels: string[]}>} */
    const targets = new Map();
    for (const demand of value.demands) {
      if (typeof demand === "string") continue;
      const isValue = typeof demand === "number";
      const spot = isValue
        ? this.#spot(run.values[demand].series)
        : { node: run.facts[demand.fact].node, line: 0 };
      const target = targets.get(this.#line(spot)) ?? { spot, labels: [] };
      target.labels.push(isValue ? labelOf(demand, choice, spot) : run.facts[demand.fact].name);
      targets.set(this.#line(spot), target);
    }
    for (const [line, { spot, labels }] of targets) {
      line.classList.add("demanded");
      this.#arrow(
        this.#spot(value.series),
        spot,
        labels.length > 1 ? `${labels.length}${value.isCut ? "+" : ""} demands` : labels[0],
      );
    }
  }

  /**
   * @param {Spot} from
   * @param {Spot} to
   * @param {string} label
   */
  #arrow(from, to, label) {
    const [source, target] = [this.#layout.boxes[from.node], this.#layout.boxes[to.node]];
    // Boxes that are well apart are joined by their facing sides, and others round one side.
    const toRight = target.x + target.width / 2 >= source.x + source.width / 2;
    const gap = toRight ? target.x - source.x - source.width : source.x - target.x - target.width;
    const out = toRight ? 1 : -1;
    const into = gap > 2 * TIP ? -out : out;
    const isItself = from.node === to.node && from.line === to.line;
    const [x1, x2] = [source.x + (out > 0 ? source.width : 0), target.x + (into > 0 ? target.width : 0)];
    const y1 = source.y + 1 + LINE * (from.line + (isItself ? 0.85 : 0.5));
    const y2 = target.y + 1 + LINE * (to.line + (isItself ? 0.25 : 0.5));
    const reach = out === into ? 22 + Math.min(40, Math.abs(y2 - y1) / 6) : Math.max(30, gap / 2);
    const end = x2 + into * TIP;
    const outermost = out * Math.max(out * x1, out * end) + out * reach;
    const [bend1, bend2] = out === into ? [outermost, outermost] : [x1 + out * reach, end + into * reach];
    byId("arrows").append(
      path("arrow", `M${x1} ${y1}C${bend1} ${y1} ${bend2} ${y2} ${end} ${y2}`),
      path("tip", `M${x2} ${y2}L${end} ${y2 - TIP / 2}V${y2 + TIP / 2}Z`),
    );
    if (!label) return;
    const tag = make("div", { class: into > 0 ? "tag" : "tag left" }, label);
    Object.assign(tag.style, { left: `${x2 + into * 4}px`, top: `${y2 + (y2 > y1 ? 5 : -23)}px` });
    byId("tags").append(tag);
  }
}

/**
 * What an arrow must say, since the line that it points at shows another value or none.
 * @param {number} number
 * @param {Choice} choice
 * @param {Spot} spot
 */
function labelOf(number, choice, spot) {
  const { series, time, identifier, text, call } = run.values[number];
  const isOtherCall = call !== undefined && valueAt(series, choice) !== number;
  const words = [
    spot.line === 0 || isOtherCall ? clipped(call ?? run.series[series].name, CALL_LENGTH) : "",
    valuesAt(series, { ...choice, identifier }).includes(number)
      ? ""
      : `time ${timeText(run.values[number])}`,
    valuesIn(series, { time, identifier: choice.identifier }).includes(number)
      ? ""
      : clipped(identifier, TAG_VALUE_LENGTH),
  ].filter(Boolean);
  return words.length > 0 ? `${words.join(", ")}: ${clipped(text, TAG_VALUE_LENGTH)}` : "";
}

/**
 * As much of a value as fits. Where a change would be cut off, it starts at the changed entry.
 * @param {string} text
 * @param {string} earlier
 */
function excerpt(text, earlier) {
  const start = clipped(text, VALUE_LENGTH);
  if (text === earlier || start !== clipped(earlier, VALUE_LENGTH)) return start;
  let same = 0;
  while (text[same] === earlier[same]) same++;
  const entry = text.lastIndexOf(", ", same) + 2;
  const from = entry > 1 && same - entry < VALUE_LENGTH - 2 ? entry : Math.max(0, same - VALUE_LENGTH / 2);
  return clipped(`…${text.slice(from)}`, VALUE_LENGTH);
}
