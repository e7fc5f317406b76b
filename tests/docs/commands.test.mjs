// docs/reference/commands.md is the `--help` of every command. UPDATE=1 writes it again.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { root } from "../support/process.mjs";
import { cli } from "../support/proxy.mjs";

const PAGE = "docs/reference/commands.md";
const HOW = "UPDATE=1 node --test tests/docs/commands.test.mjs";

async function helpOf(...command) {
  const { status, stdout } = await cli([...command, "--help"]);
  assert.equal(status, 0);
  return stdout
    .replace(/ +$/gm, "")
    .replace(/\n{3,}/g, "\n\n")
    .trim();
}

const block = (text) => `\`\`\`text\n${text}\n\`\`\``;

async function page() {
  const overview = await helpOf();
  const names = /^Subcommands:\n((?: .*\n)+)/m.exec(overview)[1].match(/(?<=^ {2})\S+/gm);
  const parts = [
    "# Commands",
    `<!-- Generated from --help. To write it again: ${HOW} -->`,
    "This page is what `--help` prints for each command. With no command, `oidc-bridge` runs the proxy.",
    block(overview),
  ];
  for (const name of names) parts.push(`## ${name}`, block(await helpOf(name)));
  return `${parts.join("\n\n")}\n`;
}

test("the reference of commands is what --help prints", async () => {
  const wanted = await page();
  if (process.env.UPDATE) fs.writeFileSync(`${root}/${PAGE}`, wanted);
  const isCurrent = fs.readFileSync(`${root}/${PAGE}`, "utf8") === wanted;
  assert.ok(isCurrent, `${PAGE} is out of date. To write it again: ${HOW}`);
});
