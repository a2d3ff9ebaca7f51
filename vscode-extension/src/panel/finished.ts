/** A finished configuration: what is still to choose, the bill, and each Total with the amounts in it. */

import { type Finished, isTotal, keyOf, type Outcome, parentKey } from "../outcome";
import { type Child, element, linkTo } from "./elements";
import { shortName } from "./notices";

const MOST_OPTIONS = 8;
// The Totals that the user has opened stay so when they are drawn again.
const opened = new Set<string>();

export function finishedParts(outcome: Outcome): HTMLElement[] {
  const { finished } = outcome;
  if (!finished) {
    return [];
  }
  const nodes = new Map(outcome.nodes.map((node) => [keyOf(node.path), node]));
  const name = (path: string[]) => shortName(path, outcome);
  // An Option's name, such as L, says little without its Feature's.
  const billed = (path: string[]) =>
    nodes.get(keyOf(path))?.kind === "option" ? `${name(path.slice(0, -1))} › ${path.at(-1) ?? ""}` : name(path);
  const holders = new Set(finished.selected.map(({ node }) => parentKey(node)));
  const bill = finished.selected.filter(({ node, quantity }) => {
    const tried = nodes.get(keyOf(node));
    const isGroup = holders.has(keyOf(node)) || ["feature", "option_class", "component"].includes(tried?.kind ?? "");
    return node.length > 1 && (!isGroup || quantity !== 1 || !!tried?.instance || tried?.kind === "reference");
  });
  const sums = finished.values.filter(({ node, parts }) => {
    const tried = nodes.get(keyOf(node));
    return parts.length > 0 || (tried && isTotal(tried));
  });
  return [
    ...group(
      "Still to choose",
      finished.open.map(({ node, options, range }) => line(name(node), range ?? someOf(options), "")),
    ),
    ...group(
      "Bill",
      bill.map((one) =>
        line(billed(one.node), one.default && element("span", "", "default of ", linkTo(one.default)), one.range),
      ),
    ),
    ...group(
      "Totals",
      sums.map((value) => total(value, name)),
    ),
  ];
}

function group(title: string, lines: HTMLElement[]): HTMLElement[] {
  const made = Object.assign(element("section", "", element("h2", "", title), ...lines), { ariaLabel: title });
  return lines.length > 0 ? [made] : [];
}

function line(name: string, remark: Child | null, figure: string, tag: "div" | "summary" = "div"): HTMLElement {
  const cells = [element("span", "", name), element("span", "remark", remark ?? ""), element("span", "figure", figure)];
  return element(tag, "line", ...cells);
}

function someOf(options: string[][]): string {
  const more = options.length > MOST_OPTIONS ? [`${options.length - MOST_OPTIONS} more`] : [];
  return [...options.slice(0, MOST_OPTIONS).map((path) => path.at(-1)), ...more].join(", ");
}

function total({ node, range, initial, parts }: Finished["values"][0], name: (path: string[]) => string): HTMLElement {
  if (parts.length === 0) {
    return line(name(node), "", range);
  }
  const amounts = parts.map((part) => line(part.source ? name(part.source) : "", linkTo(part), part.range));
  const start = initial !== 0 && line("Initial value", "", String(initial));
  const made = element(
    "details",
    "",
    line(name(node), "", range, "summary"),
    element("div", "parts", start, ...amounts),
  );
  made.open = opened.has(keyOf(node));
  made.addEventListener("toggle", () => {
    opened[made.open ? "add" : "delete"](keyOf(node));
  });
  return made;
}
