// Adds search, sorting and routes to a page that is complete without them. It builds elements and
// sets their text, and never parses markup, so a name from the input stays text.

/** How many colours the style sheet has for the paths of one stream. */
const PATH_COLOURS = 4;
/** How far apart the paths of one stream run on a link that they share. */
const PATH_SPACING = 7;

/** Puts `sw2` before `sw10`. */
const byName = new Intl.Collator("en", { numeric: true }).compare;

/**
 * @param {ParentNode} parent
 * @param {string} selector
 * @returns {HTMLElement[]}
 */
function all(parent, selector) {
  return Array.from(/** @type {NodeListOf<HTMLElement>} */ (parent.querySelectorAll(selector)));
}

/**
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Name} name
 * @param {Partial<HTMLElementTagNameMap[Name]>} properties
 * @returns {HTMLElementTagNameMap[Name]}
 */
function create(name, properties = {}) {
  return Object.assign(document.createElement(name), properties);
}

/**
 * The cells of a table's row, or of the summary of a row that opens.
 * @param {HTMLElement} row
 * @returns {HTMLElement[]}
 */
function cellsOf(row) {
  const line = row instanceof HTMLDetailsElement ? row.firstElementChild : row;
  return /** @type {HTMLElement[]} */ (Array.from(line?.children ?? []));
}

/**
 * What a search looks in, with a space on either side of each word.
 * @param {HTMLElement} row
 * @returns {string}
 */
function wordsOf(row) {
  const shown = cellsOf(row).map((cell) => cell.textContent);
  return ` ${shown.join(" ")} ${row.dataset.words} `.toLowerCase();
}

/**
 * The terms of a search. One in quotes must be a whole word, so that `"p1"` does not find `p10`.
 * @param {string} query
 * @returns {string[]}
 */
function termsOf(query) {
  const terms = query.toLowerCase().matchAll(/"([^"]+)"|[^\s"]+/g);
  return Array.from(terms, ([term, quoted]) => (quoted ? ` ${quoted} ` : term));
}

/**
 * @param {HTMLElement} browser
 * @param {HTMLElement[]} rows
 */
function addSearch(browser, rows) {
  const label = `Search ${browser.dataset.subject}`;
  const box = create("input", { type: "search", placeholder: label, ariaLabel: label });
  const count = create("output");
  /** @type {string[] | undefined} */
  let words;
  box.addEventListener("input", () => {
    words ??= rows.map(wordsOf);
    const terms = termsOf(box.value);
    const matches = words.map((text) => terms.every((term) => text.includes(term)));
    for (const [index, row] of rows.entries()) row.hidden = !matches[index];
    count.value = terms.length ? `${matches.filter(Boolean).length} of ${rows.length} match` : "";
    for (const group of all(browser, ".group")) group.toggleAttribute("open", terms.length > 0);
  });
  const opener = rows[0] instanceof HTMLDetailsElement ? [openAllButton(browser)] : [];
  browser.querySelector(".tools")?.prepend(box, count, ...opener);
}

/**
 * Opens the rows that match the search, so that they can be read through or printed.
 * @param {HTMLElement} browser
 * @returns {HTMLButtonElement}
 */
function openAllButton(browser) {
  const button = create("button", { type: "button", textContent: "Open all" });
  let areOpen = false;
  button.addEventListener("click", () => {
    areOpen = !areOpen;
    for (const item of all(browser, "details")) {
      item.toggleAttribute("open", areOpen && !item.hidden);
    }
    button.textContent = areOpen ? "Close all" : "Open all";
  });
  return button;
}

/**
 * Sets a section's search, and shows rows of every state.
 * @param {Element} section
 * @param {string} query
 */
function search(section, query) {
  const box = section.querySelector("input[type=search]");
  if (!(box instanceof HTMLInputElement)) return;
  box.value = query;
  box.dispatchEvent(new Event("input"));
  all(section, "input[value=all]")[0]?.click();
}

/**
 * @param {HTMLElement[]} rows
 * @param {number} column
 * @param {number} direction 1 for ascending, -1 for descending
 * @returns {HTMLElement[]}
 */
function sorted(rows, column, direction) {
  const entries = rows.map((row) => {
    const cell = cellsOf(row)[column];
    return { row, text: cell?.textContent ?? "", key: Number(cell?.dataset.key) };
  });
  const figures = entries.filter(({ key }) => !Number.isNaN(key));
  if (figures.length === 0) {
    return entries.sort((a, b) => direction * byName(a.text, b.text)).map(({ row }) => row);
  }
  // Two infinite keys have no difference to take.
  figures.sort((a, b) => (a.key === b.key ? 0 : direction * (a.key - b.key)));
  const blanks = entries.filter(({ key }) => Number.isNaN(key));
  return figures.concat(blanks).map(({ row }) => row);
}

/**
 * A click on a heading sorts by it, a second one turns the order round, and a third restores it.
 * @param {HTMLElement} browser
 * @param {HTMLElement[]} rows
 */
function addSorting(browser, rows) {
  const headings = all(browser, ".headings > *");
  for (const [column, heading] of headings.entries()) {
    const button = create("button", { type: "button", textContent: heading.textContent });
    heading.replaceChildren(button);
    button.addEventListener("click", () => {
      const before = heading.getAttribute("aria-sort");
      for (const other of headings) other.removeAttribute("aria-sort");
      let order = rows;
      if (before !== "descending") {
        heading.setAttribute("aria-sort", before ? "descending" : "ascending");
        order = sorted(rows, column, before ? -1 : 1);
      }
      const parent = rows[0]?.parentElement;
      for (const row of order) parent?.append(row);
      browser.querySelector(".list")?.scrollTo({ top: 0 });
    });
  }
}

/**
 * A port's link from node to node, with an arrowhead in its middle, `aside` from the straight line.
 * @param {HTMLElement} port
 * @param {number} aside
 * @returns {string}
 */
function arrowAlong(port, aside) {
  const [x1 = 0, y1 = 0, x2 = 0, y2 = 0] = (port.dataset.line ?? "").split(" ").map(Number);
  const length = Math.hypot(x2 - x1, y2 - y1) || 1;
  const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
  /** @type {(forward: number, side: number) => string} */
  const point = (forward, side) =>
    `${x1 + dx * forward - dy * (side + aside)} ${y1 + dy * forward + dx * (side + aside)}`;
  const tip = length / 2 + 4;
  const head = `M${point(tip - 8, -6)}L${point(tip, 0)}L${point(tip - 8, 6)}`;
  return `M${point(0, 0)}L${point(length, 0)}${head}`;
}

/**
 * The paths of a row, each as the ports of it that the map has.
 * @param {HTMLElement} row
 * @returns {HTMLElement[][]}
 */
function pathsOf(row) {
  const paths = (row.dataset.routes ?? "").split(";").filter(Boolean);
  return paths.map((path) =>
    path.split(" ").flatMap((number) => document.getElementById(`port-${number}`) ?? []),
  );
}

/**
 * Draws one path into `layer`, and gives the line that names its ports.
 * @param {HTMLElement} layer
 * @param {HTMLElement[]} ports
 * @param {{ index: number, of: number, listener: string }} path
 * @returns {HTMLLIElement}
 */
function drawPath(layer, ports, { index, of, listener }) {
  const colour = `path${index % PATH_COLOURS}`;
  const aside = (index - (of - 1) / 2) * PATH_SPACING;
  const line = document.createElementNS(layer.namespaceURI, "path");
  line.setAttribute("class", colour);
  line.setAttribute("d", ports.map((port) => arrowAlong(port, aside)).join(""));
  layer.append(line);
  for (const node of ports.flatMap((port) => (port.dataset.nodes ?? "").split(" "))) {
    document.getElementById(`node-${node}`)?.classList.add("on-route");
  }
  const caption = create("li");
  const stops = [...ports.map((port) => port.dataset.name), listener];
  caption.append(create("i", { className: colour }), stops.join(" → "));
  return caption;
}

/**
 * Lets the map show a stream's route, and a node or a port on it list its streams.
 * @param {HTMLElement} topology
 * @param {HTMLElement} streams
 * @param {HTMLElement} layer the group of the map that routes are drawn in
 */
function addRoutes(topology, streams, layer) {
  /** @type {Map<string, { name: string, rows: HTMLElement[] }>} */
  const byNumber = new Map();
  for (const row of all(streams, "[data-stream]")) {
    const number = row.dataset.stream ?? "";
    const stream = byNumber.get(number) ?? { name: cellsOf(row)[0]?.textContent ?? "", rows: [] };
    stream.rows.push(row);
    byNumber.set(number, stream);
  }
  const choice = create("select");
  choice.append(new Option("no stream", ""));
  for (const [number, { name }] of [...byNumber].sort((a, b) => byName(a[1].name, b[1].name))) {
    choice.append(new Option(name, number));
  }
  const label = create("label");
  label.append("Show the route of ", choice);
  const captions = create("ul", { id: "routes" });
  const tools = topology.querySelector(".tools");
  tools?.prepend(label);
  tools?.after(captions);

  const show = () => {
    const rows = byNumber.get(choice.value)?.rows ?? [];
    layer.replaceChildren();
    captions.replaceChildren();
    for (const node of all(topology, ".on-route")) node.classList.remove("on-route");
    topology.classList.toggle("shows-route", rows.length > 0);
    for (const row of rows) {
      const [paths, listener] = [pathsOf(row), cellsOf(row)[1]?.textContent ?? ""];
      for (const [index, ports] of paths.entries()) {
        captions.append(drawPath(layer, ports, { index, of: paths.length, listener }));
      }
      if (paths.length === 0) {
        captions.append(create("li", { textContent: `There is no route to ${listener}.` }));
      }
    }
    if (rows.length > 0) {
      const link = { href: `#stream-${choice.value}`, textContent: "Its bound, hop by hop" };
      captions.appendChild(create("li")).append(create("a", link));
      centre(layer);
    }
  };
  choice.addEventListener("change", show);
  streams.addEventListener("click", ({ target }) => {
    if (!(target instanceof Element && target.matches(".to-map"))) return;
    choice.value = target.closest("details")?.dataset.stream ?? "";
    show();
  });
  topology.addEventListener("click", ({ target }) => {
    const name = target instanceof Element && target.closest("[data-name]");
    if (!name) return;
    search(streams, `"${name.getAttribute("data-name")}"`);
    streams.scrollIntoView();
  });
  topology.querySelector(".lead")?.append(" Click a node or an arrow to list its streams.");
  document.body.classList.add("has-routes");
}

/**
 * Scrolls a map that is larger than its frame to the route.
 * @param {HTMLElement} layer
 */
function centre(layer) {
  const frame = layer.closest(".map");
  if (!frame || layer.childElementCount === 0) return;
  const [route, view] = [layer.getBoundingClientRect(), frame.getBoundingClientRect()];
  frame.scrollBy(
    (route.left + route.right - view.left - view.right) / 2,
    (route.top + route.bottom - view.top - view.bottom) / 2,
  );
}

/**
 * A link into a row opens it, even where a search or a filter hides the row.
 * @param {MouseEvent} event
 */
function revealLinked({ target }) {
  const link = target instanceof Element && target.closest("a[href^='#stream-']");
  const row = link && document.querySelector(link.getAttribute("href") ?? "")?.closest("details");
  const section = row ? row.closest("section") : null;
  if (!row || !section) return;
  if (row.offsetParent === null) search(section, "");
  row.open = true;
}

function start() {
  for (const browser of all(document, ".browser")) {
    const rows = all(browser, "[data-words]");
    addSearch(browser, rows);
    addSorting(browser, rows);
  }
  const [topology, streams, layer] = ["topology", "streams", "route"].map((id) =>
    document.getElementById(id),
  );
  if (topology && streams && layer) addRoutes(topology, streams, layer);
  document.addEventListener("click", revealLinked);
}

start();
