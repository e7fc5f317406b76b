// Reads a page of the manual as steps to take. The demo's tour and the tests follow them.
import fs from "node:fs";

/** Each `$ command` of a console block, with the output that is `shown` under it. */
const commandsIn = (block) =>
  [...block.matchAll(/^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)/gm)].map(([, command, shown]) => ({
    command,
    shown,
  }));

/** Each step is a `command`, a new `legacy` section for the config, or `prose` to read. */
export function stepsOf(page) {
  const text = fs.readFileSync(new URL(`../../${page}`, import.meta.url), "utf8");
  return text.split(/^(```[^]*?^```\n)/m).flatMap((part) => {
    const [, language, block] = /^```(\w*)\n([^]*)```\n$/.exec(part) ?? [];
    if (language === "console") return commandsIn(block);
    return language === "yaml" && block.startsWith("legacy:\n")
      ? { legacy: block }
      : { prose: part };
  });
}

export function replaceLegacySection(configFile, legacy) {
  const config = fs.readFileSync(configFile, "utf8");
  fs.writeFileSync(
    configFile,
    config.replace(/^legacy:\n(?: .*\n)*/m, () => legacy),
  );
}
