// The panel about the chosen node and value.

import { button, byId, make } from "./elements.js";
import {
  ancestry,
  byTime,
  childrenOf,
  choiceOf,
  readersOf,
  run,
  seriesAt,
  valueAt,
  valuesOf,
  when,
} from "./model.js";

/**
 * @typedef {import("./model.js").Choice} Choice
 * @typedef {import("./model.js").Value} Value
 * @typedef {(change: Partial<Choice>) => void} Choose
 */

const LISTED_VALUES = 60;
const NOT_DEMANDED = { text: "not demanded", kind: "absent" };

let opensCollections = false;

/**
 * @param {Choice} choice
 * @param {Choose} choose
 */
export function showDetails(choice, choose) {
  const panel = byId("details");
  const focused = panel.contains(document.activeElement) ? document.activeElement : null;
  panel.replaceChildren(...aboutNode(choice, choose), ...aboutValue(choice, choose));
  for (const current of panel.querySelectorAll("button[aria-current=true]")) {
    const list = current.closest("ul");
    if (current instanceof HTMLElement) list?.scrollTo(0, current.offsetTop - list.clientHeight / 2);
  }
  // The button that was pressed is gone. Where it has no twin, the keyboard starts from the panel's top.
  if (focused) (document.getElementById(focused.id) ?? panel).focus();
}

/**
 * @param {Choice} choice
 * @param {Choose} choose
 */
function aboutNode(choice, choose) {
  const { label, position, arity, origin } = run.nodes[choice.node];
  const nodes = ancestry(choice.node);
  const index = nodes
    .slice(1)
    .map((parent, below) =>
      run.nodes[nodes[below]].isGraft ? "graft" : childrenOf[parent].indexOf(nodes[below]),
    );
  const entries = seriesAt[choice.node].map((series) => {
    const value = run.values[valueAt(series, choice) ?? -1] ?? NOT_DEMANDED;
    const attributes = { id: `series-${series}`, "aria-current": series === choice.series };
    return entry(() => choose({ series }), attributes, run.series[series].name, "", value);
  });
  const missing = arity - childrenOf[choice.node].length;
  return [
    make("h2", {}, `${label} `, make("span", { class: "faint" }, `${position} [${index.join(" ")}]`)),
    ...(origin ? [remark(`It ${origin}.`)] : []),
    entries.length > 0
      ? make("ul", { id: "here" }, ...entries)
      : remark("The page holds no value at this node."),
    ...(missing > 0 ? [remark(`${missing} of its children are not on the page.`)] : []),
  ];
}

/**
 * @param {Choice} choice
 * @param {Choose} choose
 */
function aboutValue(choice, choose) {
  if (choice.series === null) return [];
  const { name, definition, varies } = run.series[choice.series];
  const number = valueAt(choice.series, choice);
  const value = run.values[number ?? -1];
  const text = make(
    "span",
    { class: value?.kind ?? "absent" },
    value ? `= ${value.text}` : "was not demanded here",
  );
  const source = run.definitions[definition];
  return [
    make("p", { id: "chosen" }, make("code", {}, `${value?.call ?? name} `, text)),
    ...(value?.collection === undefined ? [] : [opened(run.collections[value.collection])]),
    remark(`${value && when(value) ? `At ${when(value)}. ` : ""}Varies in ${varies}.`),
    ...(value ? cause(value, choice, choose) : []),
    make("h3", {}, `Defined at ${source.position}`),
    make("pre", {}, source.text),
    ...(value ? demands(value, choice, choose) : []),
    ...timeline(choice.series, choice, choose),
    ...(number === undefined ? [] : readers(number, choice, choose)),
  ];
}

/**
 * A long list, set or map, an entry to a line. Once one is opened, so are those chosen after it.
 * @param {{entries: string[], count: number}} collection
 */
function opened({ entries, count }) {
  const missing = count - entries.length;
  const element = make(
    "details",
    { id: "entries" },
    make("summary", { id: "open" }, `${count} ${count === 1 ? "entry" : "entries"}`),
    make("ul", { tabindex: 0 }, ...entries.map((entry) => make("li", {}, make("code", {}, entry)))),
    ...(missing > 0 ? [remark(`The last ${missing} are not on the page.`)] : []),
  );
  element.open = opensCollections;
  element.addEventListener("toggle", () => (opensCollections = element.open));
  return element;
}

/**
 * @param {Value} value
 * @param {Choice} choice
 * @param {Choose} choose
 */
function cause(value, choice, choose) {
  const { kind, cause: from, reason } = value;
  if (kind !== "eod" && kind !== "error") return [];
  if (from === null) return [remark(`The ${kind} came from a value that is not on the page.`)];
  if (from === undefined) return [remark(`The ${kind} arose here${reason ? `, because ${reason}` : ""}.`)];
  let first = from;
  for (let next = run.values[first].cause; typeof next === "number"; next = run.values[first].cause)
    first = next;
  const go = () => choose(choiceOf(first, choice));
  return [make("p", {}, button(go, { id: "origin" }, `Go to where the ${kind} arose`))];
}

/**
 * @param {Value} value
 * @param {Choice} choice
 * @param {Choose} choose
 */
function demands(value, choice, choose) {
  const entries = value.demands.map((demand) => {
    if (typeof demand === "string") return make("li", {}, remark(demand));
    if (typeof demand === "number") return link(demand, choice, choose);
    const { name, node, text } = run.facts[demand.fact];
    const kind = text.startsWith("eod") ? "eod" : "fact";
    return entry(() => choose({ node }), {}, name, placeOf(node), { text, kind });
  });
  return [
    make("h3", {}, entries.length > 0 || value.isCut ? "It demanded" : "It demanded nothing"),
    make("ul", { id: "demands" }, ...entries),
    ...(value.isCut ? [remark("More of its demands are not on the page.")] : []),
  ];
}

/**
 * The series at the times around the chosen one.
 * @param {number} series
 * @param {Choice} choice
 * @param {Choose} choose
 */
function timeline(series, choice, choose) {
  const { byIdentifier, levels } = run.series[series];
  const all = [...valuesOf[series]].sort((one, other) => byTime(run.values[one], run.values[other]));
  const own = all.filter(
    (it) => !byIdentifier || levels.length === 0 || run.values[it].identifier === choice.identifier,
  );
  const numbers = own.length > 0 ? own : all;
  const current = valueAt(series, choice) ?? -1;
  if (numbers.length === 1 && numbers[0] === current) return [];
  const from = Math.max(
    0,
    Math.min(numbers.indexOf(current) - LISTED_VALUES / 2, numbers.length - LISTED_VALUES),
  );
  const entries = numbers.slice(from, from + LISTED_VALUES).map((number) => {
    const attributes = { id: `value-${number}`, "aria-current": number === current };
    return entry(
      () => choose(choiceOf(number, choice)),
      attributes,
      run.values[number].call ?? "",
      when(run.values[number]),
      run.values[number],
    );
  });
  return section(
    "timeline",
    run.values[all[0]].call ? "Its calls" : "The run demanded it at",
    entries,
    numbers.length,
  );
}

/**
 * @param {number} number
 * @param {Choice} choice
 * @param {Choose} choose
 */
function readers(number, choice, choose) {
  const entries = readersOf[number].slice(0, LISTED_VALUES).map((reader) => link(reader, choice, choose));
  return entries.length > 0
    ? section("readers", "It was demanded by", entries, readersOf[number].length)
    : [];
}

/**
 * @param {string} id
 * @param {string} heading
 * @param {HTMLElement[]} entries
 * @param {number} total
 */
function section(id, heading, entries, total) {
  const more = total > entries.length ? [remark(`${entries.length} of ${total} are listed.`)] : [];
  return [make("h3", {}, heading), make("ul", { id }, ...entries), ...more];
}

/**
 * @param {number} number
 * @param {Choice} choice
 * @param {Choose} choose
 */
function link(number, choice, choose) {
  const value = run.values[number];
  const { name, node } = run.series[value.series];
  const where = [node === choice.node ? "" : placeOf(node), when(value)].filter(Boolean).join(", ");
  return entry(() => choose(choiceOf(number, choice)), {}, value.call ?? name, where, value);
}

/**
 * @param {() => void} action
 * @param {Record<string, string | boolean>} attributes
 * @param {string} name
 * @param {string} where
 * @param {{text: string, kind: string}} value
 */
function entry(action, attributes, name, where, { text, kind }) {
  const content = [
    name && make("code", { class: "name" }, name),
    where && make("span", { class: "where faint" }, where),
    make("code", { class: `text ${kind}` }, text),
  ];
  const title = [name, where, text].filter(Boolean).join("  ");
  return make("li", {}, button(action, { ...attributes, title }, ...content));
}

/** @param {number} node */
function placeOf(node) {
  return `${run.nodes[node].label} ${run.nodes[node].position}`;
}

/** @param {string} text */
function remark(text) {
  return make("p", { class: "faint" }, text);
}
