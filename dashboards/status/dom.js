// Builds elements, and brings the page up to date without disturbing its reader.
// Callers choose some of the text, so nothing here is ever parsed as markup.

/** @typedef {Node | string | false | null | undefined} Child */

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {Child[]} children */
const present = (children) => /** @type {(Node | string)[]} */ (children.filter(Boolean));

/**
 * @param {string} tag With any classes, as in `p.note`.
 * @param {Record<string, string | number>} attributes
 * @param {Child[]} children
 */
export function tagged(tag, attributes, ...children) {
  const [name, ...classes] = tag.split(".");
  const made = ["svg", "rect"].includes(name)
    ? document.createElementNS("http://www.w3.org/2000/svg", name)
    : document.createElement(name);
  if (classes.length > 0) made.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, String(value));
  made.append(...present(children));
  return made;
}

/** @type {(tag: string, ...children: Child[]) => Element} */
export const element = (tag, ...children) => tagged(tag, {}, ...children);

/** Text that someone else chose. Its direction must not spread to the words round it. */
export const isolated = (/** @type {string} */ text) => element("bdi", text);

/** The proxy's sentences put commands between backticks. */
export const withCode = (/** @type {string} */ text) =>
  text.split("`").map((part, i) => (i % 2 ? element("code", part) : part));

/** Control characters and direction marks in a name could hide or reverse the words after it. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

/** Replaces them in every string of the proxy's JSON. Only a `config` to copy has several lines. */
export function makePlain(/** @type {Record<string, any>} */ object) {
  for (const [key, value] of Object.entries(object)) {
    if (typeof value === "string") {
      const lines = key === "config" ? value.split("\n") : [value];
      object[key] = lines.map((line) => line.replace(UNPRINTABLE, "\uFFFD")).join("\n");
    } else if (value && typeof value === "object") makePlain(value);
  }
}

/** @param {Node} node */
function isSelected(node) {
  const selection = getSelection();
  return Boolean(selection && !selection.isCollapsed && selection.containsNode(node, true));
}

/** Children with a `data-key` are matched by it, and others by their place among their like. */
function byKey(/** @type {Iterable<Node>} */ nodes) {
  /** @type {Map<string, Node>} */
  const keyed = new Map();
  /** @type {Map<string, number>} */
  const seen = new Map();
  for (const node of nodes) {
    const kind = `${node.nodeName} ${node instanceof Element ? node.getAttribute("data-key") : ""}`;
    seen.set(kind, (seen.get(kind) ?? 0) + 1);
    keyed.set(`${seen.get(kind)} ${kind}`, node);
  }
  return keyed;
}

/** @type {(shown: Node, wanted: Node) => Node} */
function revise(shown, wanted) {
  if (shown.isEqualNode(wanted)) return shown;
  if (!(shown instanceof Element && wanted instanceof Element)) {
    // Changing a text would end the selection in it. It catches up afterwards.
    if (!isSelected(shown)) shown.nodeValue = wanted.nodeValue;
    return shown;
  }
  for (const name of shown.getAttributeNames())
    if (!wanted.hasAttribute(name)) shown.removeAttribute(name);
  for (const { name, value } of wanted.attributes) shown.setAttribute(name, value);
  update(shown, ...wanted.childNodes);
  return shown;
}

/**
 * Gives `parent` these children, keeping the nodes that it has where it can.
 *
 * @param {Element} parent
 * @param {Child[]} children
 */
export function update(parent, ...children) {
  const shown = byKey(parent.childNodes);
  const wanted = byKey(present(children).map((its) => (its instanceof Node ? its : new Text(its))));
  for (const [key, node] of shown) if (!wanted.has(key)) parent.removeChild(node);
  const nodes = [...wanted].map(([key, node]) => {
    const old = shown.get(key);
    return old ? revise(old, node) : node;
  });
  if (nodes.every((node, i) => parent.childNodes[i] === node)) return;

  // A node that is moved loses focus and selection, so the others are moved round it.
  const held = nodes.find((node) => node.contains(document.activeElement) || isSelected(node));
  let place = parent.firstChild;
  for (const node of nodes) {
    if (node === place || node === held) place = node.nextSibling;
    else parent.insertBefore(node, place);
  }
}
