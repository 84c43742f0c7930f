// The run that the page holds, and the ways to look a value up in it.

/**
 * @typedef {object} TreeNode Nodes stand in document order.
 * @property {string} label
 * @property {number | null} parent
 * @property {number} arity In the whole tree, of which the page may hold a part.
 * @property {string} position
 * @property {string} text Only of a leaf.
 *
 * @typedef {object} Series One definition at one node.
 * @property {string} name
 * @property {number} node
 * @property {number} definition
 * @property {boolean} isAttribute
 * @property {number[]} levels The levels of time that it can vary in.
 * @property {boolean} byIdentifier
 * @property {string} varies
 *
 * @typedef {object} Context
 * @property {string[]} time Innermost first. Missing levels are 0.
 * @property {string} identifier
 *
 * @typedef {object} Value A series at one context.
 * @property {number} series
 * @property {string[]} time
 * @property {string} identifier
 * @property {string} text
 * @property {string} kind
 * @property {(number | string | {fact: number})[]} demands Values, remarks and facts.
 * @property {boolean} [isCut] Some demands are missing.
 * @property {number | null} [cause] The value that its eod or error came from; null if not held.
 * @property {string} [reason] Why it is eod, where no value is the cause.
 *
 * @typedef {object} Run
 * @property {string} grammar
 * @property {string} input
 * @property {string[]} notices
 * @property {TreeNode[]} nodes
 * @property {{text: string, node: number}[]} pieces
 * @property {{position: string, text: string}[]} definitions
 * @property {{name: string, node: number, text: string}[]} facts
 * @property {Series[]} series
 * @property {Value[]} values
 * @property {number[]} results
 *
 * @typedef {Context & {node: number, series: number | null}} Choice What the reader looks at.
 */

/** @type {Run} */
export const run = JSON.parse(document.getElementById("data")?.textContent ?? "");

/** Attributes first, and otherwise in the order in which they were first demanded. */
export const names = [
  ...new Set([...run.series.filter((it) => it.isAttribute), ...run.series].map((it) => it.name)),
];

export const childrenOf = grouped(run.nodes.length, run.nodes, (node) => [node.parent]);
export const seriesAt = grouped(run.nodes.length, run.series, (series) => [series.node]);
for (const here of seriesAt) {
  here.sort((one, other) => names.indexOf(run.series[one].name) - names.indexOf(run.series[other].name));
}
export const valuesOf = grouped(run.series.length, run.values, (value) => [value.series]);
export const readersOf = grouped(run.values.length, run.values, (value) => value.demands);

/** For each level of time, the points that some value has there, in order. */
export const timePoints = Array.from(
  { length: run.values.reduce((most, value) => Math.max(most, value.time.length), 0) },
  (_, level) => [...new Set(run.values.map((value) => value.time[level] ?? "0"))].sort(byNumber),
);

export const identifiers = [
  ...new Set(run.values.filter((it) => run.series[it.series].byIdentifier).map((it) => it.identifier)),
].sort();

const valuesByKey = new Map(run.values.map((value, number) => [key(value.series, value), number]));

/**
 * The number of a series' value, if the run demanded it there.
 * @param {number} series
 * @param {Context} context
 */
export function valueAt(series, context) {
  return valuesByKey.get(key(series, context));
}

/**
 * The value's text one time point earlier in the innermost loop, if the page holds it.
 * @param {Value} value
 * @returns {string | undefined}
 */
export function earlierText({ series, time: [now = "0", ...outer], identifier }) {
  const earlier = valueAt(series, { time: [String(BigInt(now) - 1n), ...outer], identifier });
  return run.values[earlier ?? -1]?.text;
}

/**
 * The choice of a value. A coordinate that it can't depend on stays as it is.
 * @param {number} number
 * @param {Context} from
 * @returns {Choice}
 */
export function choiceOf(number, from) {
  const value = run.values[number];
  const { node, levels, byIdentifier } = run.series[value.series];
  const time = timePoints.map((_, level) => (levels.includes(level) ? value : from).time[level] ?? "0");
  return { node, series: value.series, time, identifier: (byIdentifier ? value : from).identifier };
}

/**
 * The coordinates that matter to a value, as in `time 2,1, id "b"`.
 * @param {Value} value
 */
export function when(value) {
  const { levels, byIdentifier } = run.series[value.series];
  const time = levels.length > 0 ? [`time ${timeText(value.time)}`] : [];
  return [...time, ...(byIdentifier ? [`id ${JSON.stringify(value.identifier)}`] : [])].join(", ");
}

/** @param {string[]} time */
export function timeText(time) {
  return timePoints.map((_, level) => time[level] ?? "0").join(",") || "0";
}

/**
 * Orders by time, outermost loop first.
 * @param {Value} one
 * @param {Value} other
 */
export function byTime(one, other) {
  const orders = timePoints.map((_, level) => byNumber(one.time[level] ?? "0", other.time[level] ?? "0"));
  return orders.findLast((order) => order !== 0) ?? 0;
}

/**
 * The node and its ancestors, innermost first.
 * @param {number} node
 */
export function ancestry(node) {
  const nodes = [node];
  for (let above = run.nodes[node].parent; above !== null; above = run.nodes[above].parent) {
    nodes.push(above);
  }
  return nodes;
}

/**
 * @param {number} series
 * @param {Context} context
 */
function key(series, { time, identifier }) {
  const { levels, byIdentifier } = run.series[series];
  return `${series} ${levels.map((level) => time[level] ?? "0").join()} ${byIdentifier ? identifier : ""}`;
}

/**
 * @param {string} one
 * @param {string} other
 */
function byNumber(one, other) {
  return Number(BigInt(one) - BigInt(other));
}

/**
 * For each of so many groups, the numbers of the items that name it.
 * @template Item
 * @param {number} count
 * @param {Item[]} items
 * @param {(item: Item) => unknown[]} groupsOf
 */
function grouped(count, items, groupsOf) {
  /** @type {number[][]} */
  const groups = Array.from({ length: count }, () => []);
  items.forEach((item, number) => {
    for (const group of groupsOf(item)) {
      if (typeof group === "number") groups[group].push(number);
    }
  });
  return groups;
}
