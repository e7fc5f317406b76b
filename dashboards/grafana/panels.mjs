// Builders for the three kinds of panel, and for a dashboard of rows of them.
import { createRequire } from "node:module";

/** @type {typeof import("@grafana/schema")} */
const schema = createRequire(new URL("../../tests/", import.meta.url))("@grafana/schema");

/**
 * @typedef {import("@grafana/schema").Panel & {gridPos: {w: number, h: number, x: number, y: number}}} Panel
 * @typedef {{title: string, description: string, unit: string, width?: number}} Basics
 */

const datasource = { type: "prometheus", uid: "${datasource}" };

/**
 * @param {string} type
 * @param {Basics} basics
 * @param {number} height
 * @param {Record<string, unknown>[]} targets
 * @param {import("@grafana/schema").FieldConfig} defaults
 * @returns {Panel}
 */
function panel(type, { title, description, unit, width = 12 }, height, targets, defaults) {
  return {
    type,
    title,
    description,
    datasource,
    gridPos: { w: width, h: height, x: 0, y: 0 },
    targets: targets.map((target, i) => ({
      refId: String.fromCharCode(65 + i),
      datasource,
      // Grafana otherwise assumes a scrape each 15 s, and a rate over fewer than two is empty.
      interval: "1m",
      ...target,
    })),
    fieldConfig: { defaults: { unit, ...defaults }, overrides: [] },
  };
}

// Grafana shows a missing value in the base colour. That one is plain, and this step is the first.
const LOWEST = -1e15;

/**
 * @param {Basics & {query: string, colors?: [string, ...[number, string][]], noValue?: string,
 *   noValueColor?: string}} stat
 *   `colors` has the first colour, then each threshold with the colour from there up.
 * @returns {Panel}
 */
export function stat({
  query,
  colors = ["text"],
  noValue = "no data",
  noValueColor = "text",
  ...basics
}) {
  const [first, ...steps] = colors;
  const thresholds = {
    mode: schema.ThresholdsMode.Absolute,
    steps: [
      { value: null, color: noValueColor },
      { value: LOWEST, color: first },
      ...steps.map(([value, color]) => ({ value, color })),
    ],
  };
  return {
    ...panel("stat", { width: 4, ...basics }, 4, [{ expr: query, instant: true }], {
      thresholds,
      noValue,
    }),
    options: { reduceOptions: { calcs: ["lastNotNull"] }, colorMode: "value", graphMode: "none" },
  };
}

/**
 * @param {Basics & {queries: Record<string, string>, colors?: Record<string, string>,
 *   interval?: string, timeFrom?: string}} graph
 *   Each query under its legend, and the colours of lines whose meaning has one.
 * @returns {Panel}
 */
export function graph({ queries, colors = {}, interval = "1m", timeFrom, ...basics }) {
  const targets = Object.entries(queries).map(([legendFormat, expr]) => ({
    expr,
    legendFormat,
    interval,
  }));
  return {
    ...panel("timeseries", basics, 8, targets, {}),
    timeFrom,
    fieldConfig: {
      // Without a soft maximum, a graph of zeros gets an axis that goes to 100.
      defaults: {
        unit: basics.unit,
        min: 0,
        custom: { fillOpacity: 10, showPoints: "auto", axisSoftMax: 0.001 },
      },
      overrides: Object.entries(colors).map(([name, fixedColor]) => ({
        matcher: { id: "byName", options: name },
        properties: [{ id: "color", value: { mode: "fixed", fixedColor } }],
      })),
    },
    options: {
      legend: { showLegend: true, displayMode: "list", placement: "bottom", calcs: [] },
      tooltip: { mode: "multi", sort: "desc" },
    },
  };
}

/**
 * @param {Basics & {labels: Record<string, string>, height?: number,
 *   values: {title: string, query: string, unit?: string, noValue?: string, zero?: string}[]}} table
 *   `labels` has each label's heading. Rows of several queries are merged by their labels.
 *   `zero` is shown instead of 0.
 * @returns {Panel}
 */
export function table({ labels, values, height = 7, ...basics }) {
  const targets = values.map(({ query }) => ({ expr: query, instant: true, format: "table" }));
  const made = panel("table", basics, height, targets, {});
  /** @param {number} i */
  const valueField = (i) => (values.length > 1 ? `Value #${String.fromCharCode(65 + i)}` : "Value");
  const renameByName = {
    ...labels,
    ...Object.fromEntries(values.map(({ title }, i) => [valueField(i), title])),
  };
  const indexByName = Object.fromEntries(Object.keys(renameByName).map((name, i) => [name, i]));
  const overrides = values.map(({ title, unit = basics.unit, noValue = "0", zero }) => ({
    matcher: { id: "byName", options: title },
    properties: [
      { id: "unit", value: unit },
      { id: "noValue", value: noValue },
      ...(zero
        ? [{ id: "mappings", value: [{ type: "value", options: { 0: { text: zero } } }] }]
        : []),
    ],
  }));
  return {
    ...made,
    // An id or a version that looks like a number must not be shown as one.
    fieldConfig: {
      // Grafana's own least width, 150 px, pushes the last column out of a half-width table.
      defaults: { unit: basics.unit, custom: { minWidth: 90 } },
      overrides: [
        {
          matcher: { id: "byType", options: "string" },
          properties: [{ id: "unit", value: "string" }],
        },
        ...overrides,
      ],
    },
    options: { showHeader: true, sortBy: [{ displayName: values[0].title, desc: true }] },
    transformations: [
      { id: "merge", options: {} },
      { id: "organize", options: { excludeByName: { Time: true }, renameByName, indexByName } },
    ],
  };
}

/**
 * @param {string} name
 * @param {string[]} within The labels that narrow its choices.
 * @returns {import("@grafana/schema").VariableModel}
 */
function labelVariable(name, ...within) {
  const matchers = within.map((label) => `${label}=~"$${label}"`).join(", ");
  const query = `label_values(oidc_bridge_build_info{${matchers}}, ${name})`;
  return {
    name,
    query,
    datasource,
    type: "query",
    label: name[0].toUpperCase() + name.slice(1),
    multi: true,
    includeAll: true,
    allValue: ["job", "instance"].includes(name) ? ".+" : ".*",
    refresh: schema.VariableRefresh.onTimeRangeChanged,
    current: { selected: true, text: "All", value: "$__all" },
  };
}

/**
 * @param {{uid: string, title: string, description: string, range: string, panels: Panel[]}} dashboard
 *   Panels fill each row from the left.
 * @returns {import("@grafana/schema").Dashboard}
 */
export function dashboard({ range, panels, ...about }) {
  let [x, y, rowHeight] = [0, 0, 0];
  const placed = panels.map((unplaced, i) => {
    const { w, h } = unplaced.gridPos;
    if (x + w > 24) [x, y] = [0, y + rowHeight];
    [x, rowHeight] = [x + w, h];
    return { id: i + 1, ...unplaced, gridPos: { w, h, x: x - w, y } };
  });
  return {
    ...about,
    schemaVersion: 39,
    tags: ["oidc-bridge"],
    editable: false,
    refresh: "1m",
    graphTooltip: schema.DashboardCursorSync.Crosshair,
    time: { from: `now-${range}`, to: "now" },
    templating: {
      list: [
        { name: "datasource", label: "Data source", type: "datasource", query: "prometheus" },
        labelVariable("cluster"),
        labelVariable("namespace", "cluster"),
        labelVariable("job", "cluster", "namespace"),
        labelVariable("instance", "cluster", "namespace", "job"),
      ],
    },
    panels: placed,
  };
}
