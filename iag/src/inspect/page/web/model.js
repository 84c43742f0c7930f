// The run that the page holds, and the ways to look a value up in it.

/**
 * @typedef {object} TreeNode Nodes stand in document order.
 * @property {string} label
 * @property {number | null} parent
 * @property {number} arity In the whole tree, of which the page may hold a part.
 * @property {string} position
 * @property {string} text The start of what it covers.
 * @property {number | null} loop The node of the innermost loop that it is in.
 * @property {string} [loopName] If it is a loop, its first line.
 * @property {boolean} [isGraft] It hangs from its parent, after the children.
 * @property {string} [origin] Where it came from, unless it was parsed from the input.
 *
 * @typedef {object} Series One definition at one node.
 * @property {string} name
 * @property {number} node
 * @property {number} definition
 * @property {number | null} loop The node of the loop whose turns its t0 counts.
 * @property {boolean} isAttribute
 * @property {number[]} levels The levels of time that it can vary in.
 * @property {boolean} byIdentifier
 * @property {string} varies
 *
 * @typedef {object} Context
 * @property {string[]} time Innermost first. Missing levels are 0.
 * @property {string} identifier As a literal.
 *
 * @typedef {object} Value A series at one context.
 * @property {number} series
 * @property {string[]} time
 * @property {string} identifier
 * @property {string} text
 * @property {string} kind
 * @property {string} [call] The name with its arguments, for an attribute with parameters.
 * @property {number} [collection] Its entries, if it is a long list, set or map.
 * @property {(number | string | {fact: number})[]} demands Values, remarks and facts.
 * @property {boolean} [isCut] Some demands are missing.
 * @property {number | null} [cause] The value that its eod or error came from; null if not held.
 * @property {string} [reason] Why it is eod, where no value is the cause.
 *
 * @typedef {object} Report
 * @property {string} severity
 * @property {string} message
 * @property {string} position
 * @property {number} node The smallest on the page that covers its text.
 * @property {string[]} remarks Its other places, its notes and its hints.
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
 * @property {Report[]} reports
 * @property {{entries: string[], count: number}[]} collections
 *
 * @typedef {object} Choice What the reader looks at. Each node is seen at the turns of the loops around it.
 * @property {number} node
 * @property {number | null} series
 * @property {number | null} value Tells the calls of the chosen series apart.
 * @property {Record<number, string>} turns By the node of a loop. Missing ones are 0.
 * @property {string[]} outer The levels of time beyond all loops.
 * @property {string} identifier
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

const loopsOfSeries = run.series.map((series) => loopsFrom(series.loop));

/** How many levels of time the run uses beyond all loops. */
export const outerLevels = run.values.reduce(
  (most, value) => Math.max(most, value.time.length - loopsOfSeries[value.series].length),
  0,
);

export const identifiers = [
  ...new Set(run.values.filter((it) => run.series[it.series].byIdentifier).map((it) => it.identifier)),
].sort();

/** @type {Map<string, number[]>} */
const valuesByKey = new Map();
run.values.forEach((value, number) => {
  const numbers = valuesByKey.get(key(value.series, value)) ?? [];
  numbers.push(number);
  valuesByKey.set(key(value.series, value), numbers);
});

/**
 * The numbers of a series' values at one context. Only calls make more than one.
 * @param {number} series
 * @param {Context} context
 */
export function valuesIn(series, context) {
  return valuesByKey.get(key(series, context)) ?? [];
}

/**
 * @param {number} series
 * @param {Choice} choice
 */
export function valuesAt(series, choice) {
  return valuesIn(series, { time: timeAt(loopsOfSeries[series], choice), identifier: choice.identifier });
}

/**
 * The number of a series' value, if the run demanded it there. Of several calls, the chosen one or else the first.
 * @param {number} series
 * @param {Choice} choice
 * @returns {number | undefined}
 */
export function valueAt(series, choice) {
  const numbers = valuesAt(series, choice);
  return numbers.find((number) => number === choice.value) ?? numbers[0];
}

/**
 * The value's text one time point earlier in the innermost loop, if the page holds it.
 * @param {Value} value
 * @returns {string | undefined}
 */
export function earlierText({ series, time: [now = "0", ...outer], identifier, call }) {
  const earlier = valuesIn(series, { time: [String(BigInt(now) - 1n), ...outer], identifier });
  return earlier.map((number) => run.values[number]).find((it) => it.call === call)?.text;
}

/**
 * The choice of a value. A coordinate that it can't depend on stays as it is.
 * @param {number} number
 * @param {Choice} from
 * @returns {Choice}
 */
export function choiceOf(number, from) {
  const { series, time, identifier } = run.values[number];
  const { node, levels, byIdentifier } = run.series[series];
  const loops = loopsOfSeries[series];
  const all = timeAt(loops, from).map((point, level) =>
    levels.includes(level) ? (time[level] ?? "0") : point,
  );
  return {
    node,
    series,
    value: number,
    turns: { ...from.turns, ...Object.fromEntries(loops.map((loop, level) => [loop, all[level]])) },
    outer: all.slice(loops.length),
    identifier: byIdentifier ? identifier : from.identifier,
  };
}

/**
 * A loop and those around it, innermost first.
 * @param {number | null} innermost
 */
export function loopsFrom(innermost) {
  const loops = [];
  for (let loop = innermost; loop !== null; loop = run.nodes[loop].loop) loops.push(loop);
  return loops;
}

/**
 * The turns in which a loop had something demanded, within the chosen turns of the loops around it.
 * @param {number} loop
 * @param {Choice} choice
 */
export function turnsOf(loop, choice) {
  return points((value) => {
    const loops = loopsOfSeries[value.series];
    const [level, chosen] = [loops.indexOf(loop), timeAt(loops, choice)];
    const isNow = (/** @type {number} */ it) =>
      it <= level || (value.time[it] ?? "0") === (chosen[it] ?? "0");
    return level >= 0 && run.series[value.series].levels.every(isNow) ? level : -1;
  });
}

/**
 * The points that some value has at a level beyond all loops.
 * @param {number} level
 */
export function outerPoints(level) {
  return points((value) => loopsOfSeries[value.series].length + level);
}

/**
 * The coordinates that matter to a value, as in `time 2,1, id "b"`.
 * @param {Value} value
 */
export function when(value) {
  const { levels, byIdentifier } = run.series[value.series];
  const time = levels.length > 0 ? [`time ${timeText(value)}`] : [];
  return [...time, ...(byIdentifier ? [`id ${value.identifier}`] : [])].join(", ");
}

/** @param {Value} value */
export function timeText(value) {
  return levelsOf(value).join(",") || "0";
}

/**
 * Orders the values of one series by time, outermost loop first.
 * @param {Value} one
 * @param {Value} other
 */
export function byTime(one, other) {
  const others = levelsOf(other);
  const orders = levelsOf(one).map((point, level) => byNumber(point, others[level]));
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
 * @param {number[]} loops
 * @param {Choice} choice
 */
function timeAt(loops, choice) {
  return [...loops.map((loop) => choice.turns[loop] ?? "0"), ...choice.outer];
}

/** @param {Value} value */
function levelsOf({ series, time }) {
  return Array.from({ length: loopsOfSeries[series].length + outerLevels }, (_, level) => time[level] ?? "0");
}

/**
 * The points, in order, that the values have at a level which they can vary in.
 * @param {(value: Value) => number} levelOf
 */
function points(levelOf) {
  const found = run.values.flatMap((value) => {
    const level = levelOf(value);
    return run.series[value.series].levels.includes(level) ? [value.time[level] ?? "0"] : [];
  });
  return [...new Set(found)].sort(byNumber);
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
export function byNumber(one, other) {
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
