/** One node's row: its box, its name, what is known of it, and why. */

import { type Choice, isSettled, isTotal, type TriedNode } from "../outcome";
import { button, type Child, element, send, sentence } from "./elements";
import type { Standing } from "./lines";

const NUMBER = /^[+-]?(\d{1,40}(\.\d{0,40})?|\.\d{1,40})([eE][+-]?\d{1,2})?$/;
const WORDS: Record<Standing, string> = {
  chosen: "Chosen",
  deselected: "Deselected",
  forced: "Forced",
  excluded: "Excluded",
  added: "Added",
  omitted: "Left out",
  undecided: "Undecided",
  open: "",
};

/** All that a row shows, so that one whose facts are the same need not be drawn again. */
export interface Facts {
  node: TriedNode;
  depth: number;
  standing: Standing;
  choice?: Choice["value"];
  isOpen?: boolean;
  /** What is chosen or forced inside a closed group. */
  inside?: string;
  /** In the finished configuration. */
  quantity?: string;
  isInConflict: boolean;
  /** Whether the user has asked why. */
  isAsked: boolean;
}

export interface Actions {
  toggle(): void;
  ask(): void;
}

export function drawRow(facts: Facts, actions: Actions): HTMLElement {
  const { node, standing, choice, isOpen } = facts;
  const name = isTotal(node) ? node.path.slice(1).join(" › ") : (node.path.at(-1) ?? "");
  const choose = (value?: Choice["value"]) => {
    send({ type: "choose", path: node.path, value });
  };
  const select = () => {
    choose(choice === undefined ? true : undefined);
  };
  const hasBox = node.isSelectable && (isOpen === undefined || standing !== "open" || node.state === "available");
  const toggle = () => {
    actions.toggle();
  };
  const label = element("span", "name", name);
  label.title = `${node.spelling}: ${node.title}`;
  const twisty = element("span", "twisty");
  if (isOpen !== undefined) {
    twisty.addEventListener("click", toggle);
    label.addEventListener("click", toggle);
  } else if (hasBox) {
    label.addEventListener("click", select);
  }

  const hasReason =
    choice === undefined &&
    (standing === "forced" || standing === "excluded" || (node.range !== undefined && isSettled(node)));
  // What the rules force or exclude is the news. The rest would crowd it out, so it waits to be asked for.
  const isNews = !isTotal(node) && !!node.reason?.causes.length && (!node.isSettable || node.reason.choices.length > 0);
  const reason = hasReason && (facts.isAsked || isNews) ? node.reason : undefined;
  const why = button("why link", facts.isAsked ? "Hide" : "Why?", () => {
    actions.ask();
  });
  why.title = node.reason && !reason ? `Because ${node.reason.text}.` : "";
  const deselect = () => {
    choose(false);
  };
  const clear = () => {
    choose();
  };
  const head = element(
    "div",
    "head",
    !isTotal(node) && twisty,
    hasBox && button("box", "", select, `${choice === undefined ? "Select" : "Clear"} ${name}`),
    label,
    element("span", "inside", facts.inside),
    choice !== undefined && button("action link", "Clear", clear),
    choice === undefined && hasBox && button("action deselect link", "Deselect", deselect),
    ...instanceControls(node, name),
    node.range !== undefined && choice === undefined && element("span", "range", node.range),
    node.takes && valueField(facts, node.takes, name, choose),
    (!node.takes || node.takes === "quantity") && standing !== "open" && element("span", "standing", WORDS[standing]),
    hasReason && (facts.isAsked || !isNews) ? why : element("span", "why"),
  );
  const row = element("div", `row ${standing}`, head, reason && element("div", "reason", ...sentence(reason)));
  row.classList.toggle("clashing", facts.isInConflict);
  row.classList.toggle("total", isTotal(node));
  row.ariaLabel = [name, node.title, WORDS[standing], typeof choice === "string" ? choice : node.range]
    .filter(Boolean)
    .join(", ");
  row.ariaExpanded = isOpen === undefined ? null : String(isOpen);
  if (reason) {
    row.setAttribute("aria-description", `Because ${reason.text}.`);
  }
  return row;
}

function instanceControls({ path, instance }: TriedNode, name: string): Child[] {
  if (instance?.present === undefined) {
    return [];
  }
  const { number, present, min, max, count } = instance;
  const control = (type: "add" | "remove", text: string, label: string) => {
    const press = () => {
      send({ type, path, instance });
    };
    return button(`instance link ${type}-instance`, text, press, label);
  };
  return [
    number === 1 && element("span", "range", `${count ?? ""} ${count === "1" ? "instance" : "instances"}`),
    number === Math.max(present, 1) && present !== max && control("add", "Add", `Add an instance of ${instance.name}`),
    number <= present && present > min && control("remove", "Remove", `Remove ${name}`),
  ];
}

function valueField(
  { choice, quantity }: Facts,
  takes: NonNullable<TriedNode["takes"]>,
  name: string,
  choose: (value?: string) => void,
): Child {
  const field = element("input", takes);
  field.defaultValue = typeof choice === "string" ? choice : "";
  field.ariaLabel = `${takes === "quantity" ? "Quantity" : "Value"} of ${name}`;
  field.placeholder = takes === "quantity" ? (quantity ?? "Qty") : "";
  field.inputMode = takes === "text" ? "text" : "decimal";
  const commit = () => {
    const typed = takes === "text" ? field.value : field.value.trim();
    if (field.validity.valid && typed !== field.defaultValue) {
      field.defaultValue = typed;
      choose(typed || undefined);
    }
  };
  field.addEventListener("input", () => {
    const typed = field.value.trim();
    field.setCustomValidity(!typed || takes === "text" || NUMBER.test(typed) ? "" : "Type a number, such as 2.5.");
  });
  field.addEventListener("blur", () => {
    // A row that is drawn again loses the focus too, perhaps in the middle of a number.
    queueMicrotask(() => {
      if (field.isConnected) {
        commit();
      }
    });
  });
  field.addEventListener("keydown", ({ key }) => {
    if (key === "Enter" && field.reportValidity()) {
      commit();
    }
  });
  return field;
}
