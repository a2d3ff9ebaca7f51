/** A tree of rows that is one stop for the Tab key, and keeps its focus and its place when it is drawn again. */

import { type Choice, parentKey } from "../outcome";
import { button, element } from "./elements";
import { type Branch, descendants, type Line, linesOf, PAGE, type Sight, standingOf } from "./lines";
import { drawRow, type Facts } from "./row";

export interface Situation {
  root?: Branch;
  choices: Map<string, Choice["value"]>;
  clashing: Set<string>;
  quantities?: Map<string, string>;
}

interface Row {
  line: Line;
  signature: string;
  element: HTMLElement;
}

export class Tree {
  readonly element = element("div", "tree");
  private sight: Sight = { isOpen: new Map(), limits: new Map() };
  private readonly unfiltered = this.sight;
  private readonly asked = new Set<string>();
  private situation: Situation = { choices: new Map(), clashing: new Set() };
  private rows = new Map<string, Row>();
  private current = "";

  constructor(
    label: string,
    private readonly viewChanged: () => void,
  ) {
    this.element.addEventListener("scroll", viewChanged);
    new ResizeObserver(viewChanged).observe(this.element);
    this.element.role = "tree";
    this.element.ariaLabel = label;
    this.element.addEventListener("keydown", (event) => {
      this.press(event);
    });
    this.element.addEventListener("focusin", ({ target }) => {
      this.current = [...this.rows].find(([, row]) => row.element.contains(target as Node))?.[0] ?? this.current;
      this.markCurrent();
    });
  }

  get isEmpty(): boolean {
    return this.rows.size === 0;
  }

  /** The paths of the rows on the screen, and of those a little below it. */
  get inView(): string[][] {
    const { top, bottom, height } = this.element.getBoundingClientRect();
    const rows = [...this.rows.values()].filter((row) => {
      const box = row.element.getBoundingClientRect();
      return box.bottom > top && box.top < bottom + height / 2;
    });
    return rows.map((row) => row.line.branch.node.path);
  }

  get askedAbout(): string[][] {
    return [...this.asked].flatMap((key) => this.rows.get(key) ?? []).map((row) => row.line.branch.node.path);
  }

  filter(keeps: Sight["keeps"]): void {
    this.sight = keeps ? { isOpen: new Map(), limits: new Map(), keeps } : this.unfiltered;
    this.draw();
    this.element.scrollTop = 0;
  }

  focus(): void {
    this.rows.get(this.current)?.element.focus();
  }

  draw(situation = this.situation): void {
    this.situation = situation;
    const focused = this.element.contains(document.activeElement) ? document.activeElement : null;
    const old = this.rows;
    const current = this.current;
    const top = old.get(current)?.element.getBoundingClientRect().top;
    const lines = situation.root ? linesOf(situation.root, this.sight) : [];
    this.rows = new Map(
      lines.map((line) => {
        const key = line.more ? `${line.branch.key}${this.sight.limits.get(line.branch.key) ?? PAGE}` : line.branch.key;
        return [key, this.rowFor(line, old.get(key))];
      }),
    );
    for (const [key, row] of old) {
      if (this.rows.get(key)?.element !== row.element) {
        row.element.remove();
      }
    }
    let next = this.element.firstElementChild;
    for (const row of this.rows.values()) {
      if (row.element === next) {
        next = next.nextElementSibling;
      } else {
        this.element.insertBefore(row.element, next);
      }
    }
    const keys = [...this.rows.keys()];
    this.current = this.rows.has(current) ? current : (keys[[...old.keys()].indexOf(current)] ?? keys[0] ?? "");
    this.markCurrent();
    this.viewChanged();
    const row = this.rows.get(this.current)?.element;
    if (row && focused && top !== undefined) {
      // Reasons come and go above it, but the row that was clicked stays under the mouse.
      this.element.scrollTop += row.getBoundingClientRect().top - top;
      if (!focused.isConnected && document.hasFocus()) {
        refocus(row, focused);
      }
    }
  }

  private rowFor(line: Line, old?: Row): Row {
    const facts = this.factsOf(line);
    const signature = JSON.stringify(line.more ?? facts);
    if (old?.signature === signature) {
      return { ...old, line };
    }
    const { key } = line.branch;
    const showMore = () => {
      this.sight.limits.set(key, (this.sight.limits.get(key) ?? PAGE) + PAGE);
      this.draw();
    };
    const made = line.more
      ? element("div", "row", button("more link", `Show ${Math.min(line.more, PAGE)} more of ${line.more}`, showMore))
      : drawRow(facts, {
          toggle: () => {
            this.setOpen(key, !line.isOpen);
          },
          ask: () => {
            if (!this.asked.delete(key)) {
              this.asked.add(key);
            }
            this.draw();
          },
        });
    made.role = "treeitem";
    made.ariaLevel = String(line.depth + 1);
    made.style.setProperty("--depth", String(line.depth));
    return { line, signature, element: made };
  }

  private factsOf({ branch, depth, isOpen }: Line): Facts {
    const { choices, clashing, quantities } = this.situation;
    const standing = (one: Branch) => standingOf(one, choices.get(one.key));
    const hidden = isOpen === false ? descendants(branch) : [];
    const selected = hidden.filter((one) => ["chosen", "forced", "added"].includes(standing(one))).slice(0, 10);
    return {
      node: branch.node,
      depth,
      isOpen,
      standing: standing(branch),
      choice: choices.get(branch.key),
      inside: selected.map((one) => one.node.path.at(-1)).join(", "),
      quantity: quantities?.get(branch.key),
      isInConflict: [branch, ...hidden].some((one) => clashing.has(one.key)),
      isAsked: this.asked.has(branch.key),
    };
  }

  private setOpen(key: string, isOpen: boolean): void {
    this.sight.isOpen.set(key, isOpen);
    this.draw();
  }

  private markCurrent(): void {
    for (const [key, row] of this.rows) {
      for (const stop of [row.element, ...row.element.querySelectorAll<HTMLElement>("a, button, input")]) {
        stop.tabIndex = key === this.current ? 0 : -1;
      }
    }
  }

  private press(event: KeyboardEvent): void {
    const row = this.rows.get(this.current);
    if (!row || event.ctrlKey || event.metaKey || event.altKey) {
      return;
    }
    const { branch, isOpen } = row.line;
    const keys = [...this.rows.keys()];
    const index = keys.indexOf(this.current);
    const go = (key?: string) => this.rows.get(key ?? "")?.element.focus();
    const find = (selector: string) => row.element.querySelector<HTMLElement>(selector);
    const fold = (open: boolean) => () => {
      this.setOpen(branch.key, open);
    };
    const use = () => {
      find("input:not(.quantity)")?.focus();
      find(".box, .more")?.click();
    };
    const anywhere: Record<string, () => void> = {
      ArrowDown: () => go(keys[index + 1]),
      ArrowUp: () => go(keys[index - 1]),
      Escape: () => go(this.current),
    };
    const onRow: Record<string, () => void> = {
      Home: () => go(keys[0]),
      End: () => go(keys.at(-1)),
      ArrowRight: isOpen === false ? fold(true) : () => isOpen && go(keys[index + 1]),
      ArrowLeft: isOpen ? fold(false) : () => go(parentKey(branch.node.path)),
      Enter: isOpen === undefined ? use : fold(!isOpen),
      " ": use,
      "-": () => find(".deselect")?.click(),
      "*": () => find("input.quantity")?.focus(),
      "+": () => find(".add-instance")?.click(),
      "?": () => find("button.why")?.click(),
      Delete: () => find(".action:not(.deselect)")?.click(),
    };
    const action = anywhere[event.key] ?? (event.target === row.element ? onRow[event.key] : undefined);
    if (action) {
      event.preventDefault();
      action();
    }
  }
}

/** A number that is half typed goes on in the new row. */
function refocus(row: HTMLElement, lost: Element): void {
  const field = row.querySelector("input");
  if (field && lost instanceof HTMLInputElement) {
    if (lost.value !== lost.defaultValue) {
      field.value = lost.value;
      field.dispatchEvent(new Event("input"));
    }
    field.focus({ preventScroll: true });
    field.setSelectionRange(lost.selectionStart, lost.selectionEnd);
  } else {
    row.focus({ preventScroll: true });
  }
}
