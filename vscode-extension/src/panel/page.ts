/** The Try it page. It draws what it is told and reports gestures; `trials.ts` keeps the choices. */

import { type Choice, isSaveable, keyOf, type Outcome, type ToPage } from "../outcome";
import { button, element, send } from "./elements";
import { finishedParts } from "./finished";
import { receiveBetweenClicks } from "./inbox";
import { type Branch, descendants, grow, standingOf } from "./lines";
import { chips, notices } from "./notices";
import { offerSettings, settingsBar, takeSettings } from "./settings";
import { Tree } from "./tree";

const SETTLE_MILLISECONDS = 120;

/** A button that is really disabled would drop the focus, so these only say that they are. */
function command(className: string, text: string, type: "undo" | "clear" | "save"): HTMLElement {
  const made = button(className, text, () => {
    if (made.ariaDisabled !== "true") {
      send({ type });
    }
  });
  return made;
}

const title = element("h1", "", "Try it");
const summary = Object.assign(element("span", "summary"), { role: "status" });
const undo = command("secondary", "Undo", "undo");
const clear = command("secondary", "Clear All", "clear");
const save = command("primary", "Save as Scenario…", "save");
const choiceList = element("div", "chips");
const search = Object.assign(element("input", "search"), {
  placeholder: "Filter by name",
  ariaLabel: "Filter by name",
});
const onlyDecided = Object.assign(element("input", ""), { type: "checkbox" });
const alerts = Object.assign(element("div", "notices"), { role: "alert" });
const model = new Tree("Model", look);
const nothing = Object.assign(element("p", "hint nothing", "No node matches."), { hidden: true });
const totals = new Tree("Totals", look);
const totalsPane = Object.assign(element("details", "", element("summary", "", "Totals"), totals.element), {
  open: true,
  hidden: true,
});
const finished = element("div", "finished");
const finishedPane = Object.assign(element("details", "", element("summary", "", "What the customer gets"), finished), {
  open: true,
  hidden: true,
});
const notesTitle = element("summary", "");
const notes = element("ul", "");
const notesPane = Object.assign(element("details", "", notesTitle, notes), { hidden: true });

let outcome: Outcome | undefined;
let trees: ReturnType<typeof grow>;
let chosen = new Map<string, Choice["value"]>();
const drawn = new Map<HTMLElement, string>();
let lookTimer: number | undefined;

function look(): void {
  clearTimeout(lookTimer);
  lookTimer = window.setTimeout(() => {
    send({ type: "look", paths: [...model.inView, ...totals.askedAbout] });
  }, SETTLE_MILLISECONDS);
}

function show({ choices, canUndo, isBusy, outcome: news, settings }: ToPage): void {
  if (settings) {
    takeSettings(settings);
  }
  if (news) {
    outcome = news;
    // While a Model file is half typed, its last tree stays in view.
    trees = grow(news.nodes) ?? trees;
    title.textContent = news.model || title.textContent;
    notesTitle.textContent = `Statements not fully taken into account (${news.notes.length})`;
    notesPane.hidden = news.notes.length === 0;
    refill(notes, news.notes, () => news.notes.map((note) => element("li", "", note)));
    offerSettings(news);
    refill(finished, news.finished, () => finishedParts(news));
    refill(alerts, [news.conflict, news.message, news.dropped, choices], () => notices(choices, news));
  }
  chosen = new Map(choices.map(({ path, value }) => [keyOf(path), value]));
  const clashing = new Set(outcome?.conflict?.choices.map(keyOf));
  refill(choiceList, choices, () => chips(choices, outcome));
  const quantities = new Map(outcome?.finished?.selected.map(({ node, range }) => [keyOf(node), range]));
  model.draw({ root: trees?.[0], choices: chosen, clashing, quantities });
  totals.draw({ root: trees?.[1], choices: chosen, clashing });
  totalsPane.hidden = !trees?.[1].children.length || outcome?.verdict === "conflict" || !!outcome?.finished;
  finishedPane.hidden = !outcome?.finished;
  nothing.hidden = !trees || !model.isEmpty;
  summary.textContent = outcome ? summarise(outcome) : "Working it out…";
  document.body.ariaBusy = String(isBusy);
  document.body.classList.toggle("stale", outcome?.verdict === "error");
  undo.ariaDisabled = String(!canUndo);
  clear.ariaDisabled = String(choices.length === 0);
  save.ariaDisabled = String(!outcome || !isSaveable(outcome));
}

/** Leaves a part alone if it would be the same, and otherwise hands its focus on to the tree. */
function refill(part: HTMLElement, facts: unknown, draw: () => HTMLElement[]): void {
  const signature = JSON.stringify(facts);
  if (drawn.get(part) !== signature) {
    if (document.hasFocus() && part.contains(document.activeElement)) {
      model.focus();
    }
    drawn.set(part, signature);
    part.replaceChildren(...draw());
  }
}

function summarise({ verdict, finished }: Outcome): string {
  if (finished) {
    return finished.open.length > 0 ? `${finished.open.length} still to choose` : "Complete";
  }
  if (verdict !== "possible" || !trees) {
    return { conflict: "Conflict", undecided: "Undecided", error: "", possible: "" }[verdict];
  }
  const standings = descendants(trees[0])
    .filter((branch) => branch.children.length === 0)
    .map((branch) => standingOf(branch, chosen.get(branch.key)));
  const count = (wanted: string) => `${standings.filter((standing) => standing === wanted).length} ${wanted}`;
  return `${count("forced")} · ${count("excluded")}`;
}

function filter(): void {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = ({ node }: Branch) => {
    const path = node.path.slice(1).join(" ").toLowerCase();
    return words.every((word) => path.includes(word));
  };
  const isDecided = (branch: Branch) => !["open", "omitted"].includes(standingOf(branch, chosen.get(branch.key)));
  const keeps = (branch: Branch) => matches(branch) && (!onlyDecided.checked || isDecided(branch));
  model.filter(words.length > 0 || onlyDecided.checked ? keeps : undefined);
  // A search for something else leaves the Totals in view.
  totals.filter(words.length > 0 && trees?.[1].children.some(matches) ? matches : undefined);
  nothing.hidden = !trees || !model.isEmpty;
}

document.body.append(
  element(
    "header",
    "",
    element("div", "bar", element("div", "titles", title, summary), element("div", "ways", undo, clear, save)),
    settingsBar,
    choiceList,
    element("div", "bar", search, element("label", "", onlyDecided, "Only what is decided")),
  ),
  element("main", "", nothing, model.element),
  element("footer", "", alerts, finishedPane, totalsPane, notesPane),
);
search.addEventListener("input", filter);
search.addEventListener("keydown", (event) => {
  if (event.key === "ArrowDown") {
    event.preventDefault();
    model.focus();
  }
});
onlyDecided.addEventListener("change", filter);
receiveBetweenClicks(show);
show({ choices: [], canUndo: false, isBusy: true });
send({ type: "ready" });
