// Runs the program as an operator would, answering its prompts on a terminal or through a pipe.
import { binary, start } from "./process.mjs";

const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/**
 * `answer(prompt)` gives the bytes to type, or nothing to end the input. On a terminal all output
 * is in `stdout`, followed by the terminal's settings as the program left them.
 */
export async function converse(args, answer, { terminal = false, env } = {}) {
  const line = `trap : INT; ${[binary, ...args].map(quoted).join(" ")}; status=$?; stty -a; exit $status`;
  const [command, ...words] = terminal ? ["script", "-qec", line, "/dev/null"] : [binary, ...args];
  const running = start(command, words, {
    stdio: "pipe",
    timeout: 60000,
    env: { SHELL: "/bin/sh", ...env },
  });
  const { stdin, stdout, stderr } = running.child;
  stdin.on("error", () => {});
  running.prompts = [];
  (terminal ? stdout : stderr).on("data", async () => {
    const prompt = /^((?:Code|MFA code) for the \w+ login|Password): $/.exec(
      (terminal ? running.stdout : running.stderr).split("\n").at(-1),
    )?.[1];
    if (!prompt) return;
    running.prompts.push(prompt);
    const typed = await answer(prompt);
    if (typed === undefined) stdin.end();
    else stdin.write(typed);
  });
  await running.exited;
  return running;
}
