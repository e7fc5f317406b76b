// A next step or a finding: the problem, then what to do, then what can be copied.
import { element, tagged, withCode } from "./dom.js";

/** @param {string} text */
export const copyable = (text) =>
  text &&
  element(
    "div.copyable",
    element("pre", text),
    tagged("button", { type: "button", "data-copy": "" }, "Copy"),
  );

/** @param {import("./types").Step} next */
export const stepOf = ({ problem, step, command, config }) => [
  element(
    "p",
    element("bdi.problem", ...withCode(problem)),
    " ",
    element("bdi.step", ...withCode(step)),
  ),
  copyable(config),
  copyable(command),
];

export function watchCopyButtons() {
  document.addEventListener("click", ({ target }) => {
    const text = target instanceof Element && target.closest("[data-copy]")?.previousElementSibling;
    if (!text) return;
    getSelection()?.selectAllChildren(text);
    // The admin port is plain HTTP, where browsers offer no navigator.clipboard.
    document.execCommand("copy");
  });
}
