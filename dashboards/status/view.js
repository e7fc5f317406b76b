// What the reader has chosen to see, kept in the address so that it can be linked to.
import { byId } from "./dom.js";

/** @type {import("./types").View} */
export const view = {
  search: "",
  filter: "",
  sort: "",
  reversed: false,
  client: "",
  opened: new Set(),
  showsAll: false,
};

const searchBox = /** @type {HTMLInputElement} */ (byId("search"));

function readAddress() {
  const chosen = new URLSearchParams(location.hash.slice(1));
  view.search = searchBox.value = chosen.get("search") ?? "";
  view.filter = chosen.get("filter") ?? "";
  view.sort = chosen.get("sort") ?? "";
  view.reversed = chosen.has("reversed");
  view.client = chosen.get("client") ?? "";
  if (view.client) view.opened.add(view.client);
}

function writeAddress() {
  const { search, filter, sort } = view;
  const reversed = view.reversed ? "yes" : "";
  const chosen = Object.entries({ search, filter, sort, reversed }).filter(([, its]) => its);
  history.replaceState(null, "", `#${new URLSearchParams(chosen)}`);
}

/** A third click on a heading puts the worst first again. */
function sortBy(/** @type {string} */ title) {
  const isAgain = title === view.sort;
  [view.sort, view.reversed] = isAgain && view.reversed ? ["", false] : [title, isAgain];
}

/** Goes to what the address names. */
export function reveal() {
  const toggle = document.querySelector(`[data-toggle="${CSS.escape(view.client)}"]`);
  const target = toggle ?? (view.filter ? document.querySelector("[aria-pressed=true]") : null);
  if (!(target instanceof HTMLElement)) return;
  target.scrollIntoView({ block: "start" });
  target.focus({ preventScroll: true });
}

/** @param {() => void} redraw */
export function watchChoices(redraw) {
  const follow = () => {
    // A link to a part of the page leaves the choices alone.
    if (/^#[\w-]+$/.test(location.hash)) return;
    readAddress();
    redraw();
    reveal();
  };
  readAddress();
  addEventListener("hashchange", follow);
  searchBox.addEventListener("input", () => {
    view.search = searchBox.value;
    writeAddress();
    redraw();
  });
  document.addEventListener("click", ({ target }) => {
    if (!(target instanceof Element)) return;
    // A link to where the address already points changes no hash.
    if (target.closest("a")?.href === location.href) follow();
    const { toggle, filter, sort, all } = target.closest("button")?.dataset ?? {};
    if ((toggle ?? filter ?? sort ?? all) === undefined) return;
    if (toggle !== undefined && !view.opened.delete(toggle)) view.opened.add(toggle);
    if (sort !== undefined) sortBy(sort);
    view.filter = filter ?? view.filter;
    view.showsAll ||= all !== undefined;
    writeAddress();
    redraw();
  });
}
