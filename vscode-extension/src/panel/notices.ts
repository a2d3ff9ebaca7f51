/** What the page says of the choices as a whole: the list of them, a conflict, and anything that went wrong. */

import { type Choice, COUNT, keyOf, type Outcome } from "../outcome";
import { button, element, send, sentence } from "./elements";

export function chips(choices: readonly Choice[], outcome?: Outcome): HTMLElement[] {
  if (choices.length === 0) {
    return [element("span", "hint", "Select something, or type a value, to see what follows.")];
  }
  return choices.map((choice) => {
    const text = describe(choice, outcome);
    return element("span", "chip", text, takeBack("remove", "×", choice.path, `Take back ${text}`));
  });
}

export function notices(choices: readonly Choice[], outcome: Outcome): HTMLElement[] {
  const { conflict, message, dropped, verdict } = outcome;
  const found = [];
  if (conflict) {
    const keys = conflict.choices.map(keyOf);
    const involved = choices.filter((choice) => keys.includes(keyOf(choice.path))).reverse();
    const ways = involved.map((choice) => takeBack("secondary", `Take back ${describe(choice, outcome)}`, choice.path));
    const title = conflict.choices.length > 0 ? "This cannot be ordered" : "Nothing can be ordered from this Model";
    const isModelsOwn = conflict.causes.length === 0 && conflict.choices.length > 0;
    const reason = element("p", "", ...sentence(conflict), isModelsOwn && " The Model's own limits do not allow that.");
    found.push(element("div", "notice error", element("strong", "", title), reason, element("div", "ways", ...ways)));
  }
  if (message) {
    found.push(element("div", verdict === "error" ? "notice error" : "notice", message));
  }
  for (const { path, message } of dropped) {
    found.push(element("div", "notice", `A choice is set aside. ${message} `, takeBack("link", "Take it back", path)));
  }
  return found;
}

function takeBack(className: string, text: string, path: string[], label?: string): HTMLElement {
  const press = () => {
    send({ type: "choose", path });
  };
  return button(className, text, press, label);
}

/** Its own name, unless another node has that too. */
export function shortName(path: string[], outcome?: Outcome): string {
  const name = path.at(-1) ?? "";
  const namesakes = outcome?.nodes.filter((node) => node.path.at(-1) === name) ?? [];
  return namesakes.length > 1 ? path.slice(1).join(" › ") : name;
}

function describe({ path, value }: Choice, outcome?: Outcome): string {
  if (path.at(-1) === COUNT) {
    return `${String(value)} × ${shortName(path.slice(0, -1), outcome)}`;
  }
  const shown = shortName(path, outcome);
  return typeof value === "string" ? `${shown} = ${value}` : value ? shown : `no ${shown}`;
}
