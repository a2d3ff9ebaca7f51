// Shows the data of content.py. Only what is in view is built, and users' text only ever becomes text nodes.
"use strict";

const products = JSON.parse(document.getElementById("data").textContent);
const view = document.getElementById("view");
const search = document.getElementById("search");
const PAGE = 40;
const MOST_IN_A_MATRIX = 40;
const MARKS = { never: "✕ never", always: "● always", absent: "○ not effective" };
const VERDICTS = {
  y: { sign: "✓", style: "yes", words: "can be ordered together" },
  n: { sign: "✕", style: "no", words: "cannot be ordered together" },
  f: { sign: "~", style: "maybe", words: "may go together, but that rests on something that was left free" },
  "?": { sign: "?", style: "open", words: "could not be decided in time" },
};
const SECTIONS = {
  overview: { title: "Overview", show: overview },
  model: { title: "Model", show: model, list: "nodes" },
  rules: { title: "Rules", show: rules, list: "rules" },
  grids: { title: "Combinations", show: grids, list: "grids" },
  findings: { title: "Findings", show: () => findingList(product.findings), list: "findings" },
};

let product;
// The tree and the list of grids stay as they are while the reader moves about in them.
let kept = {};

// Elements

/** `shape` is a tag with classes, as in `p.muted`. Children may be nested in arrays, and empty ones are dropped. */
function make(shape, ...children) {
  const [tag, ...classes] = shape.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  return fill(element, children);
}

function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity).filter(Boolean)) {
    element.append(child);
  }
  return element;
}

function having(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  return element;
}

function button(shape, action, ...children) {
  return Object.assign(make(shape, children), { onclick: action });
}

function address(section, place = "") {
  return `#${products.indexOf(product)}/${section}/${place}`;
}

function link(section, place, ...children) {
  return having(make("a", children), { href: address(section, place) });
}

function figure(number) {
  return number.toLocaleString("en");
}

function counted(number, noun) {
  return `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/** Fills a container a page at a time. */
function paged(container, items, render, size = PAGE) {
  const wrapper = { UL: "li.more", TBODY: "tr.more" }[container.tagName] ?? "div.more";
  const add = (start) => {
    container.append(...items.slice(start, start + size).map(render));
    const left = items.length - start - size;
    if (left > 0) {
      const more = button("button", () => (row.remove(), add(start + size)), `Show more (${figure(left)} left)`);
      const row = make(wrapper, container.tagName === "TBODY" ? having(make("td", more), { colspan: 99 }) : more);
      container.append(row);
    }
  };
  add(0);
  return container;
}

function folded(summary, build) {
  const details = make("details", make("summary", summary));
  details.addEventListener("toggle", () => details.append(build()), { once: true });
  return details;
}

function section(title, ...children) {
  return make("section", make("h3", title), children);
}

function chips(facts = []) {
  return (
    facts.length > 0 &&
    make(
      "div.chips",
      facts.map((fact) => make("span.chip", fact)),
    )
  );
}

function prose(text) {
  return (text[0].toUpperCase() + text.slice(1))
    .split(/`([^`]*)`/)
    .map((part, at) => (at % 2 ? make("b", part) : part));
}

function scrolling(...children) {
  return having(make("div.scroll", children), { tabindex: 0 });
}

function heading(scope, ...children) {
  return having(make("th", children), { scope });
}

// Rules

function mention({ name, node }) {
  return node === undefined ? make("b", name) : link("model", node, name);
}

function words(pieces) {
  return pieces.map((piece) => {
    if (typeof piece === "string") {
      return piece;
    }
    if (piece.bullets) {
      return paged(make("ul"), piece.bullets, (bullet) => make("li", words(bullet)));
    }
    return piece.variable ? make("var", piece.variable) : mention(piece);
  });
}

function matrix(down, across, rows, columns, cell) {
  const corner = make("td.corner", mention(down), " ↓");
  const top = having(make("th.across", mention(across), " →"), { colspan: columns.length, scope: "colgroup" });
  const style = columns.length > 8 ? "table.matrix.wide" : "table.matrix";
  const head = make(
    "thead",
    make("tr", make("td"), top),
    make(
      "tr",
      corner,
      columns.map((name) => heading("col", make("span", name))),
    ),
  );
  const body = rows.map((name, row) =>
    make(
      "tr",
      heading("row", name),
      columns.map((_, column) => cell(row, column)),
    ),
  );
  return scrolling(make(style, head, make("tbody", body)));
}

function tableMatrix({ columns, names, rows = [] }) {
  const allowed = new Set(rows.map(([row, column]) => JSON.stringify([names[0][row], names[1][column]])));
  const [down, across] = names.map((some) => some.filter((name) => name !== null));
  return matrix(columns[0], columns[1], down, across, (row, column) => {
    const ways = [down[row], null].flatMap((first) => [across[column], null].map((second) => [first, second]));
    const isAllowed = ways.some((way) => allowed.has(JSON.stringify(way)));
    const { sign, style } = VERDICTS[isAllowed ? "y" : "n"];
    return make(
      "td",
      having(make(`span.cell.${style}`, sign), { role: "img", "aria-label": isAllowed ? "allowed" : "not allowed" }),
    );
  });
}

function tableRows({ columns, names, rows = [], count }) {
  const row = (cells) =>
    make(
      "tr",
      cells.map((at, column) => make("td", names[column][at] ?? make("i", "any"))),
    );
  const head = make(
    "thead",
    make(
      "tr",
      columns.map((column) => heading("col", mention(column))),
    ),
  );
  const cap = `Capped: these are the first ${figure(rows.length)} of the table's ${figure(count)} rows.`;
  return make(
    "div",
    rows.length < count && make("p.muted", cap),
    scrolling(make("table.rows", head, paged(make("tbody"), rows, row, 50))),
  );
}

function table(shown, isOpen) {
  const { names, rows = [], count } = shown;
  const isMatrix =
    names.length === 2 && rows.length === count && names.every((some) => some.length <= MOST_IN_A_MATRIX);
  const build = () => (isMatrix ? tableMatrix(shown) : tableRows(shown));
  return isOpen || (count <= 12 && names.every((some) => some.length <= 12))
    ? build()
    : folded(`Table of ${counted(count, "row")}`, build);
}

function sentence(one, isOpen) {
  const notes = (one.notes ?? []).map((note) => make("p.muted", note));
  return [make("div.sentence", words(one.words)), one.table && table(one.table, isOpen), notes];
}

/** With `only`, it has just that statement of the rule. */
function ruleCard(place, { only, isOpen } = {}) {
  const rule = product.rules[place];
  const sentences = only === undefined ? rule.sentences : [rule.sentences[only]];
  return make(
    rule.excuse ? "article.card.rule.idle" : "article.card.rule",
    make(
      "h4",
      link("rules", place, rule.name),
      rule.excuse && make("span.mark.absent", `Not in force: ${rule.excuse}`),
    ),
    chips(rule.facts),
    rule.description && make("p.muted", rule.description),
    paged(make("div"), sentences, (one) => make("div", sentence(one, isOpen))),
    rule.message && make("p.muted", `The customer is told: “${rule.message}”`),
    folded("As written in CDL", () => make("div", make("pre", rule.source), make("p.muted", rule.place))),
  );
}

function ruleList(places, size) {
  return paged(make("div.cards"), places, (place) => ruleCard(place), size);
}

function rules(place) {
  if (!product.rules[place]) {
    return product.rules.length ? ruleList([...product.rules.keys()]) : make("p.empty", "This product has no rules.");
  }
  const findings = product.findings.filter((finding) => finding.rules?.includes(place));
  return [
    make("p", link("rules", "", "← All rules")),
    ruleCard(place, { isOpen: true }),
    findings.length > 0 && section("Findings", findingList(findings)),
    gridSection((grid) => grid.rules?.includes(place)),
  ];
}

// The Model

function mark(node) {
  return node.mark && make(`span.mark.${node.mark}`, MARKS[node.mark]);
}

function lineage(place) {
  return place === undefined ? [] : [...lineage(product.nodes[place].parent), place];
}

function trail(place) {
  return lineage(place)
    .slice(1, -1)
    .map((step) => product.nodes[step].name)
    .join(" › ");
}

function tree() {
  const branches = new Map();
  const branch = (place) => {
    const node = product.nodes[place];
    const children = product.children[place];
    const name = link("model", place, node.name);
    const toggle = children ? button("button.toggle", () => unfold(!list)) : make("span.toggle");
    const item = make("li", make("div.row", toggle, name, mark(node), make("span.kind", node.range ?? node.kind)));
    let list;
    const unfold = (isOpen) => {
      having(toggle, { "aria-expanded": isOpen, "aria-label": node.name });
      if (isOpen && !list) {
        item.append((list = paged(make("ul"), children, branch, 200)));
      } else if (!isOpen && list) {
        list = void list.remove();
      }
      return list;
    };
    if (children) {
      unfold(false);
    }
    name.dataset.place = place;
    name.classList.toggle("dead", node.mark === "never" || node.mark === "absent");
    branches.set(place, { item, name, unfold });
    return item;
  };
  const element = make("ul.tree", branch(0));
  const reveal = (place) => {
    const steps = lineage(place);
    steps.forEach((step, depth) => {
      const list = product.children[step] && branches.get(step).unfold(true);
      while (depth + 1 < steps.length && branches.get(steps[depth + 1])?.item.parentNode !== list) {
        list.lastChild.firstChild.click();
      }
    });
    element.querySelector("[aria-current]")?.removeAttribute("aria-current");
    having(branches.get(place).name, { "aria-current": "true" });
  };
  return { pane: make("aside", element), reveal };
}

/** The children side by side, with their Properties. */
function comparison(places) {
  const nodes = places.map((place) => product.nodes[place]);
  const names = [...new Set(nodes.flatMap((node) => (node.properties ?? []).map(([name]) => name)))];
  const row = (place) => {
    const node = product.nodes[place];
    const values = new Map(node.properties);
    const limits = node.range ?? (node.facts ?? []).join(", ");
    return make(
      "tr",
      heading("row", link("model", place, node.name), mark(node)),
      names.map((name) => make("td", values.get(name))),
      make("td.muted", limits),
    );
  };
  const head = make(
    "thead",
    make(
      "tr",
      ["Name", ...names, ""].map((name) => heading("col", name)),
    ),
  );
  return scrolling(make("table.rows", head, paged(make("tbody"), places, row)));
}

function nodeDetails(place) {
  const node = product.nodes[place];
  const touching = (test) => [...product.rules.keys()].filter((at) => test(product.rules[at]));
  const own = touching((rule) => rule.nodes?.includes(place) || rule.over?.includes(place));
  const named = new Set(own);
  const shared = touching((rule) => rule.over?.includes(node.parent)).filter((at) => !named.has(at));
  const below = touching((rule) => rule.nodes?.some((one) => product.nodes[one].parent === place)).filter(
    (at) => !named.has(at),
  );
  const properties = node.properties?.map(([name, value]) => make("tr", heading("row", name), make("td", value)));
  const meanings = {
    never: "It can never be selected.",
    always: "It is in every configuration.",
    absent: `${node.excuse}.`,
  };
  return [
    make("p.muted", [node.kind, trail(place)].filter(Boolean).join(" in ")),
    make("h2", node.name, mark(node)),
    node.description && make("p", node.description),
    chips(node.facts),
    node.mark && !node.findings && make("p", meanings[node.mark]),
    node.range && make("p", "Over all configurations: ", make("b", node.range)),
    node.findings && findingList(node.findings),
    properties && section("Properties", scrolling(make("table.rows", make("tbody", properties)))),
    product.children[place] && section("Contents", comparison(product.children[place])),
    node.unlisted > 0 && make("p.muted", `Capped: ${counted(node.unlisted, "node")} directly under it are not shown.`),
    gridSection((grid) => [grid.down, grid.across].some(({ owner }) => owner.node === place)),
    own.length > 0 && section("Rules about it", ruleList(own, 10)),
    shared.length > 0 && section(`Rules about the options of ${product.nodes[node.parent].name}`, ruleList(shared, 10)),
    below.length > 0 && section("Rules about what is directly under it", ruleList(below, 10)),
  ];
}

function model(place) {
  const shown = product.nodes[place] ? place : 0;
  kept.tree ??= tree();
  kept.tree.reveal(shown);
  return split(kept.tree.pane, nodeDetails(shown));
}

function split(pane, details) {
  const standing = pane.isConnected ? pane.parentNode : make("div.split", pane, make("div.details"));
  fill(standing.lastChild, details);
  return standing;
}

// Grids

function gridTitle({ down, across }) {
  return `${down.owner.name} × ${across.owner.name}`;
}

function gridLink(place) {
  const grid = product.grids[place];
  const count = (verdict) => grid.cells.split(verdict).length - 1;
  const [barred, unsure] = [count("n"), count("f") + count("?")];
  const summary = [barred && `${barred} of ${grid.cells.length} ruled out`, unsure && `${unsure} uncertain`].filter(
    Boolean,
  );
  const element = link("grids", place, gridTitle(grid), make("span.kind", summary.join(", ") || "all can be ordered"));
  element.dataset.place = place;
  return make("li", element);
}

function gridSection(test) {
  const places = [...product.grids.keys()].filter((place) => test(product.grids[place]));
  return places.length > 0 && section("Combinations", paged(make("ul.links"), places, gridLink, 10));
}

function choice({ owner, labels }, place) {
  return `${owner.name}: ${labels[place]}`;
}

function cellReason(grid, row, column) {
  const place = row * grid.across.labels.length + column;
  const verdict = grid.cells[place];
  const { sign, style, words } = VERDICTS[verdict];
  const reason = product.reasons[grid.reasons?.[place]];
  const blamed = reason?.rules ?? [];
  const leads = {
    y: "Some complete configuration has both.",
    n: !reason
      ? "That is proved, but the search for reasons was capped before this one."
      : blamed.length > 1
        ? "These rules, taken together, prevent it:"
        : blamed.length
          ? "This rule prevents it:"
          : "",
    f: `The analysis could not model all of ${blamed.length ? "this" : "some rule"}, so try the pair in Oracle${blamed.length ? ":" : "."}`,
    "?": "Write the report again with a longer --time-limit.",
  };
  return [
    make(
      "p.verdict",
      make(`span.cell.${style}`, sign),
      make("span", make("b", choice(grid.down, row)), " and ", make("b", choice(grid.across, column)), ` ${words}.`),
    ),
    make("p", reason?.alone && `${reason.alone} is not possible with anything. `, leads[verdict]),
    paged(make("div.cards"), blamed, (blame) => ruleCard(blame.rule, { only: blame.sentence }), 10),
    reason?.context &&
      make(
        blamed.length ? "p.muted" : "p",
        blamed.length > 0 && "Background: ",
        blamed.length ? reason.context : prose(reason.context),
        ".",
      ),
  ];
}

function gridDetails(grid) {
  const { down, across } = grid;
  const tying = grid.rules && section("Rules that tie them", ruleList(grid.rules, 10));
  const reason = having(make("div.reason", make("p.muted", "Choose a cell to see why."), tying), {
    "aria-live": "polite",
  });
  const cells = matrix(down.owner, across.owner, down.labels, across.labels, (row, column) => {
    const { sign, style, words } = VERDICTS[grid.cells[row * across.labels.length + column]];
    const label = `${choice(down, row)} and ${choice(across, column)} ${words}`;
    const choose = () => {
      cells.querySelector("[aria-pressed]")?.removeAttribute("aria-pressed");
      having(cell, { "aria-pressed": "true" });
      fill(reason, cellReason(grid, row, column)).scrollTop = 0;
    };
    const cell = having(button(`button.cell.${style}`, choose, sign), { "aria-label": label, title: label });
    return make("td", cell);
  });
  const used = Object.entries(VERDICTS).filter(([verdict]) => grid.cells.includes(verdict));
  const capped = [down, across].filter((side) => side.labels.length < side.count);
  return [
    make("h2", gridTitle(grid)),
    make(
      "p.legend",
      used.map(([, { sign, style, words }]) => make("span", make(`span.cell.${style}`, sign), words)),
    ),
    capped.map((side) =>
      make("p.muted", `Capped: ${side.labels.length} of the ${figure(side.count)} options of ${side.owner.name}.`),
    ),
    [down, across].map(
      ({ owner, holder }) => holder && make("p.muted", `${owner.name} means that of the first ${holder.name}.`),
    ),
    cells,
    reason,
  ];
}

function grids(place) {
  if (!product.grids.length) {
    return [make("p.empty", "There are no grids. One is made where rules tie two Features or classes."), gaps()];
  }
  const shown = product.grids[place] ? place : 0;
  const caps = product.grid_gaps.map((gap) => make("p.muted", gap));
  kept.grids ??= make("aside", caps, make("ul.links", [...product.grids.keys()].map(gridLink)));
  kept.grids.querySelector("[aria-current]")?.removeAttribute("aria-current");
  having(kept.grids.querySelector(`[data-place="${shown}"]`), { "aria-current": "true" });
  return split(kept.grids, gridDetails(product.grids[shown]));
}

// Findings and the overview

function findingCard(finding) {
  const { severity, node, rules = [], consequences = [] } = finding;
  return make(
    `article.card.finding.${severity}`,
    make("p", make(`span.mark.${severity}`, severity === "info" ? "note" : severity), prose(finding.message)),
    consequences.length > 0 &&
      make(
        "ul",
        consequences.map((one) => make("li", prose(one))),
      ),
    rules.length > 0 && folded(`In plain words: ${counted(rules.length, "rule")}`, () => ruleList(rules, 10)),
    make(
      "p.muted",
      node !== undefined && [link("model", node, product.nodes[node].name), " · "],
      `${finding.place} · ${finding.code}`,
    ),
  );
}

function findingList(findings, size) {
  return findings.length
    ? paged(make("div.cards"), findings, findingCard, size)
    : make("p.empty", "Nothing was found wrong.");
}

function gaps() {
  const all = [...product.grid_gaps, ...product.gaps];
  return (
    all.length > 0 &&
    section(
      "What this report leaves out",
      paged(make("ul.gaps"), all, (gap) => make("li", gap), 10),
    )
  );
}

function overview() {
  const tile = (name, noun) => {
    const count = product[SECTIONS[name].list].length;
    return link(name, "", make("b", figure(count)), count === 1 ? noun : `${noun}s`);
  };
  const range = (place) => {
    const node = product.nodes[place];
    return make(
      "tr",
      heading("row", link("model", place, node.name), make("span.kind", trail(place))),
      make("td", node.range),
      make("td.muted", node.kind),
    );
  };
  const dead = [...product.nodes.keys()].filter((place) => product.nodes[place].mark === "never");
  return [
    product.is_void && make("p.banner", "This product cannot be configured at all. The findings say why."),
    product.nodes[0].description && make("p.lead", product.nodes[0].description),
    make("div.tiles", tile("model", "node"), tile("rules", "rule"), tile("grids", "grid"), tile("findings", "finding")),
    product.ranged.length > 0 &&
      section(
        "Prices and other numbers",
        make(
          "p.muted",
          "No configuration lies outside these ranges. A number in an optional part is for when that part is there.",
        ),
        scrolling(make("table.rows", paged(make("tbody"), product.ranged, range, 12))),
      ),
    dead.length > 0 &&
      section(`Can never be selected: ${figure(dead.length)}`, paged(make("ul.links"), dead, nodeLink, 8)),
    product.findings.length > 0 && section("Findings", findingList(product.findings, 3)),
    gaps(),
  ];
}

// Search

function nodeLink(place) {
  const node = product.nodes[place];
  return make("li", link("model", place, node.name, mark(node), make("span.kind", trail(place) || node.kind)));
}

/** All the texts in some data, without case or accents. */
function searchable(data) {
  const texts = (one) =>
    typeof one === "string" ? one : one && typeof one === "object" ? Object.values(one).map(texts).join(" ") : "";
  return texts(data).normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

function results(query) {
  kept.index ??= {
    nodes: product.nodes.map((node) => searchable([node.name, node.description, node.properties])),
    rules: product.rules.map((rule) =>
      searchable([rule.name, rule.description, rule.message, rule.facts, rule.sentences]),
    ),
    grids: product.grids.map((grid) => searchable([grid.down, grid.across])),
    findings: product.findings.map(searchable),
  };
  const wanted = searchable(query).split(/\s+/);
  const found = (name, title, render) => {
    const texts = kept.index[name];
    const places = [...texts.keys()].filter((place) => wanted.every((word) => texts[place].includes(word)));
    return places.length > 0 && section(`${title}: ${figure(places.length)}`, render(places));
  };
  const sections = [
    found("nodes", "In the Model", (places) => paged(make("ul.links"), places, nodeLink, 8)),
    found("grids", "Combinations", (places) => paged(make("ul.links"), places, gridLink, 8)),
    found("rules", "Rules", (places) => ruleList(places, 10)),
    found("findings", "Findings", (places) =>
      findingList(
        places.map((place) => product.findings[place]),
        10,
      ),
    ),
  ];
  return sections.some(Boolean) ? sections : make("p.empty", `Nothing has “${query}”.`);
}

// Moving about

function open(chosen) {
  product = chosen;
  kept = {};
  for (const name of ["rules", "ranged", "grids", "reasons", "findings", "gaps", "grid_gaps"]) {
    product[name] ??= [];
  }
  product.children = [];
  product.nodes.forEach(({ parent }, place) => parent !== undefined && (product.children[parent] ??= []).push(place));
  const picker = having(
    make(
      "select",
      products.map((one) => make("option", one.nodes[0].name)),
    ),
    { "aria-label": "Product" },
  );
  picker.selectedIndex = products.indexOf(product);
  picker.onchange = () => (location.hash = `#${picker.selectedIndex}`);
  const occasion = `As on ${product.day}${product.usage ? `, under the Usage ${product.usage}` : ""}`;
  fill(
    document.getElementById("title"),
    make("h1", products.length > 1 ? picker : product.nodes[0].name),
    make("span.muted", occasion),
  );
}

function show() {
  const [number, name, place] = location.hash.slice(1).split("/");
  const chosen = products[parseInt(number)] ?? products[0];
  if (chosen !== product) {
    open(chosen);
  }
  const current = Object.hasOwn(SECTIONS, name) ? name : "overview";
  const query = search.value.trim();
  const tabs = Object.entries(SECTIONS).map(([key, { title }]) =>
    having(link(key, "", title), key === current && !query ? { "aria-current": "page" } : {}),
  );
  fill(document.getElementById("tabs"), tabs);
  const content = query ? results(query) : SECTIONS[current].show(parseInt(place));
  if (content !== view.firstChild) {
    fill(view, content);
  }
  view.querySelector("aside [aria-current]")?.scrollIntoView({ block: "nearest" });
  scrollTo(0, 0);
}

function leaveSearch() {
  search.value = "";
  show();
}

search.addEventListener("input", show);
addEventListener("hashchange", leaveSearch);
// A link to the page behind the search results changes no address.
addEventListener("click", (event) => event.target.closest("a")?.hash === location.hash && leaveSearch());
show();
