// Writes docs/reference/alerts.md from rules.yml. Run it after changing a rule:
// node dashboards/write_alerts.mjs
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

const YAML = createRequire(new URL("../tests/", import.meta.url))("yaml");

/**
 * @typedef {{alert?: string, record?: string, expr: string, for?: string,
 *   labels: {severity: string}, annotations: {summary: string, description: string}}} Rule
 */

/** @type {Rule[]} */
export const rules = YAML.parse(
  readFileSync(new URL("rules.yml", import.meta.url), "utf8"),
).groups.flatMap((/** @type {{rules: Rule[]}} */ group) => group.rules);

/** Shows both branches of a template, with a placeholder for each label or value. */
const readable = (/** @type {string} */ template) =>
  template
    .replace(/\{\{ with \$labels\.(\w+) \}\}(.*?)\{\{ \. \}\}\{\{ end \}\}/g, "$2{{ $$labels.$1 }}")
    .replace(/\{\{ if .*?\}\}(.*?)\{\{ else \}\}(.*?)\{\{ end \}\}/g, "$1 *Or:* $2")
    .replace(/\{\{ \$(?:labels\.)?(\w+).*?\}\}/g, (_, name) => name.toUpperCase());

/** @param {Rule} rule */
const section = ({ alert = "", expr, for: wait, labels, annotations }) => `## ${alert}

Severity: ${labels.severity}. It fires ${wait ? `after ${wait}` : "at once"}. See [the runbook](../runbook.md#${alert.toLowerCase()}).

> **${readable(annotations.summary)}**
>
> ${readable(annotations.description)}

\`\`\`promql
${expr.trim()}
\`\`\`
`;

export const reference = `<!-- Generated from dashboards/rules.yml by: node dashboards/write_alerts.mjs -->

# Alerts

These are the alerts of [\`rules.yml\`](../../dashboards/rules.yml). [The runbook](../runbook.md) says
what to do about each. An alert is \`critical\` only if users are being harmed.

| Field | Holds |
|---|---|
| The labels \`cluster\`, \`namespace\` and \`job\` | The deployment, where your scrapes have those labels. |
| The labels \`client_id\` and \`name\` | The app, in alerts about one app. \`name\` comes from the config, or else is the id. |
| \`summary\` | What is wrong. Below, a word in capitals stands for a label or a value. |
| \`description\` | What the proxy has already done, and the one thing to do. |
| \`runbook_url\` | A link to the alert's entry in the runbook. |
| \`runbook\` | The same entry, as a path in the source tree. |

\`runbook_url\` points to the copy that the Debian package installs. To link to your own copy, set the
chart's \`prometheusRule.runbookUrl\`, or rewrite the file:

\`\`\`sh
sed -i 's|runbook_url: .*#|runbook_url: https://wiki.example.com/runbook#|' rules.yml
\`\`\`

Load the rules once for each Prometheus, however many deployments it scrapes. They need a scrape at
least once a minute, and run at your Prometheus's own \`evaluation_interval\`.

${rules
  .filter(({ alert }) => alert)
  .map(section)
  .join("\n")}
## Recording rules

The alerts and the dashboards read these. \`rules.yml\` explains them.

${rules
  .filter(({ record }) => record)
  .map(({ record }) => `- \`${record}\``)
  .join("\n")}
`;

if (process.argv[1] === fileURLToPath(import.meta.url))
  writeFileSync(new URL("../docs/reference/alerts.md", import.meta.url), reference);
