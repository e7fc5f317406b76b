// The manual's pages, in the project or where they are installed.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";

export const pagesIn = (top) => [
  "README.md",
  ...["docs", "docs/reference"].flatMap((folder) =>
    fs
      .readdirSync(`${top}/${folder}`)
      .flatMap((name) => (name.endsWith(".md") ? `${folder}/${name}` : [])),
  ),
];

export function assertLinksWork(top) {
  const read = (file) => fs.readFileSync(path.join(top, file), "utf8");
  for (const page of pagesIn(top)) {
    for (const [, file, anchor] of read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
      const target = file ? path.join(path.dirname(page), file) : page;
      assert.ok(fs.existsSync(path.join(top, target)), `${page}: ${file}`);
      const heading = new RegExp(`^#+ ${anchor.replaceAll("-", ".+")}$`, "im");
      if (anchor) assert.ok(heading.test(read(target)), `${page}: ${file}#${anchor}`);
    }
  }
}
