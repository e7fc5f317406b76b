// Runs in the browser. Does for each panel what Grafana's own panel plugins do.
/* global window, document */
import * as data from "@grafana/data";
import { transformDFToTable } from "@grafana/prometheus/dist/esm/result_transformer.js";
import * as ui from "@grafana/ui";
import { createElement as element } from "react";
import { createRoot } from "react-dom/client";
import { lastValueFrom } from "rxjs";
import "uplot/dist/uPlot.min.css";

const [COLUMNS, ROW, GAP] = [24, 38, 8];
const theme = data.createTheme({ colors: { mode: "dark" } });
const page = createRoot(document.querySelector("main"));

data.standardTransformersRegistry.setInit(() =>
  [
    data.standardTransformers.mergeTransformer,
    data.standardTransformers.organizeFieldsTransformer,
  ].map((transformation) => ({ id: transformation.id, name: transformation.name, transformation })),
);

const option = (id) => ({
  id,
  name: id,
  path: id.replace("custom.", ""),
  isCustom: id.startsWith("custom."),
  process: (value) => value,
  shouldApply: () => true,
});
const fieldConfigRegistry = new data.FieldConfigOptionsRegistry(() =>
  ["unit", "min", "decimals", "noValue", "thresholds", "mappings", "color"]
    .concat(
      ["width", "minWidth", "hidden", "fillOpacity", "showPoints", "axisSoftMax"].map(
        (id) => `custom.${id}`,
      ),
    )
    .map(option),
);

function frameOf({ refId, legendFormat }, { metric: labels, value, values = [value] }) {
  const displayNameFromDS = legendFormat?.replace(/{{(\w+)}}/g, (_, name) => labels[name] ?? "");
  const numbers = values.map(([, text]) => (text === "NaN" ? null : Number(text)));
  return data.createDataFrame({
    refId,
    fields: [
      { name: "Time", type: "time", values: values.map(([time]) => time * 1000) },
      { name: "Value", type: "number", labels, config: { displayNameFromDS }, values: numbers },
    ],
  });
}

async function framesOf({ type, targets, transformations = [], fieldConfig }, answers) {
  let frames = targets.flatMap((target, i) =>
    answers[i].length || type !== "table"
      ? answers[i].map((series) => frameOf(target, series))
      : [data.createDataFrame({ refId: target.refId, fields: [] })],
  );
  if (type === "table") frames = transformDFToTable(frames);
  const color = { mode: type === "timeseries" ? "palette-classic" : "thresholds" };
  return data.applyFieldOverrides({
    data: await lastValueFrom(data.transformDataFrame(transformations, frames)),
    fieldConfig: { ...fieldConfig, defaults: { color, ...fieldConfig.defaults } },
    fieldConfigRegistry,
    replaceVariables: (text) => text,
    theme,
    timeZone: "utc",
  });
}

const noData = (panel) =>
  element("p", { style: { textAlign: "center" } }, panel.fieldConfig.defaults.noValue ?? "No data");

const contents = {
  stat({ fieldConfig, options }, frames, size) {
    const [{ display }] = data.getFieldDisplayValues({
      data: frames,
      fieldConfig,
      reduceOptions: options.reduceOptions,
      replaceVariables: (text) => text,
      theme,
    });
    const value = { ...display, title: undefined };
    return element(ui.BigValue, { ...size, ...options, value, theme, justifyMode: "center" });
  },
  table: (panel, [frame], size) =>
    frame?.length
      ? element(ui.Table, { ...size, data: frame, initialSortBy: panel.options.sortBy })
      : noData(panel),
  timeseries(panel, frames, size, timeRange) {
    if (!frames.length) return noData(panel);
    for (const { fields } of frames) fields[1].config.custom.drawStyle = "line";
    const { legend } = panel.options;
    return element(ui.TimeSeries, { ...size, frames, timeRange, timeZone: "utc", legend });
  },
};

window.drawDashboard = async ({ dashboard, answers, ranges }) => {
  const column = (window.innerWidth - GAP) / COLUMNS;
  const panels = dashboard.panels.map(async (panel, i) => {
    const { x, y, w, h } = panel.gridPos;
    const [from, to] = [ranges[i].from, ranges[i].until].map((seconds) =>
      data.dateTime(seconds * 1000),
    );
    const frames = await framesOf(panel, answers[i]);
    const chrome = {
      title: panel.title,
      width: w * column - GAP,
      height: h * ROW - GAP,
      padding: panel.type === "timeseries" ? "md" : "none",
    };
    const style = { position: "absolute", left: x * column + GAP, top: y * ROW + GAP };
    return element(
      "div",
      { key: panel.title, style },
      element(ui.PanelChrome, chrome, (width, height) =>
        contents[panel.type](panel, frames, { width, height }, { from, to, raw: { from, to } }),
      ),
    );
  });
  const rows = Math.max(...dashboard.panels.map(({ gridPos }) => gridPos.y + gridPos.h));
  document.querySelector("main").style = `position: relative; height: ${rows * ROW + GAP}px`;
  page.render(
    element(
      data.ThemeContext.Provider,
      { value: theme },
      element(ui.GlobalStyles),
      ...(await Promise.all(panels)),
    ),
  );
};
