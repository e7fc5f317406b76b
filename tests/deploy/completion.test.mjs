// Types into real shells on a terminal, with the completion that `cmake --install` put in place.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { outputOf } from "../support/deploy_files.mjs";
import { directoryWith, eventually, root, start } from "../support/process.mjs";

const prefix = directoryWith();
await outputOf("cmake", ["--install", `${root}/build/release`, "--prefix", prefix]);
const program = `${prefix}/bin/oidc-bridge`;

// In each shell Ctrl-T prints the line as it stands, and clears it.
const SHELLS = {
  bash: {
    command: "bash --noprofile --rcfile .bashrc",
    ".bashrc": `. /usr/share/bash-completion/bash_completion
      bind -x '"\\C-t": echo "<<$READLINE_LINE>>"; READLINE_LINE='`,
  },
  zsh: {
    command: "zsh --no-globalrcs",
    ".zshrc": `fpath=(${prefix}/share/zsh/site-functions $fpath)
      autoload compinit && compinit -u -D
      show() { print -r "<<$BUFFER>>"; BUFFER= }
      zle -N show && bindkey -e && bindkey '^T' show`,
  },
  fish: {
    command: "fish --private --init-command 'source .fishrc'",
    ".fishrc": `set fish_autosuggestion_enabled 0
      bind \\ct 'printf "<<%s>>" (commandline); commandline ""'`,
  },
};

/** What is typed before Tab, and what Tab adds. */
const COMPLETIONS = [
  ["rep", "ort"],
  ["--vers", "ion"],
  ["check --onl", "ine"],
  ["report --onl", ""],
  ["--mode rej", "ect"],
  ["serve --mode=ob", "serve"],
  ["report --format j", "son"],
  ["check -c set", "tings.yaml"],
  ["check --config=set", "tings.yaml"],
  ["report --prometheus-ca-file set", "tings.yaml"],
  ["report --admin http://127.0.0.1:9464 --tenant-logs old", "\\ logs.json"],
  ["--listen set", ""],
  ["--config report expl", "ain"],
  ["check --online --upst", "ream"],
  ["explain -H 'Origin: x' /tok", "eninfo"],
  ["explain --method G", "ET"],
];

for (const [name, { command, ...startupFiles }] of Object.entries(SHELLS)) {
  test(`${name} completes commands, options, keywords and files`, async (t) => {
    const home = directoryWith({ ...startupFiles, "settings.yaml": "", "old logs.json": "" });
    // Without this folder, fish starts to index every man page.
    fs.mkdirSync(`${home}/fish/generated_completions`, { recursive: true });
    const shell = start("script", ["-qc", `stty cols 200; exec ${command}`, "/dev/null"], {
      cwd: home,
      stdio: "pipe",
      env: {
        HOME: home,
        ZDOTDIR: home,
        XDG_CONFIG_HOME: home,
        XDG_DATA_HOME: home,
        XDG_DATA_DIRS: `${prefix}/share`,
        PATH: `${prefix}/bin:${process.env.PATH}`,
        SHELL: "/bin/sh",
        TERM: "xterm",
      },
    });
    t.after(() => shell.stop("SIGKILL"));

    for (const [typed, added] of COMPLETIONS) {
      shell.stdout = "";
      shell.child.stdin.write(`oidc-bridge ${typed}\t\x14`);
      const [, line] = await eventually(
        () => /<<(.*?) ?>>/.exec(shell.stdout) ?? assert.fail(shell.stdout),
      );
      assert.equal(line, `oidc-bridge ${typed}${added}`);
    }
  });
}

async function candidates(...words) {
  const lines = await outputOf(`${prefix}/share/oidc-bridge/candidates`, [program, ...words]);
  return lines.match(/^[^\t\n]+/gm) ?? [];
}

test("every command and option that --help names is offered, and files for every FILE", async () => {
  const commands = await candidates("");
  assert.deepEqual(
    commands,
    (await outputOf(program, ["--help"]))
      .split("Subcommands:")[1]
      .split("\n\n")[0]
      .match(/(?<=^ {2})\w+/gm),
  );
  for (const command of commands) {
    const help = await outputOf(program, [command, "--help"]);
    assert.deepEqual(
      (await candidates(command, "-")).filter((option) => option.startsWith("--")),
      help.match(/(?<=^ {2}(-\w,)?)--[\w-]+/gm),
    );
    for (const option of help.match(/--[\w-]+(?= FILE)/g))
      assert.deepEqual(await candidates(command, option, ""), [":files"], option);
    if (help.includes("--format"))
      assert.ok((await candidates(command, "--format", "")).includes("json"), command);
  }
});
