// Writes the dashboards' JSON. Run it after changing a panel: node dashboards/grafana/write.mjs
import { writeFileSync } from "node:fs";
import { health } from "./health.mjs";
import { migration } from "./migration.mjs";

for (const [name, dashboard] of Object.entries({ health, migration })) {
  writeFileSync(
    new URL(`../${name}.json`, import.meta.url),
    `${JSON.stringify(dashboard, null, 2)}\n`,
  );
}
