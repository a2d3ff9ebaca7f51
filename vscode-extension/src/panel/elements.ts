/** The page's building blocks. Text only ever becomes a text node or an attribute's value. */

import type { FromComparisonPage } from "../account";
import type { Cause, FromPage, Reason } from "../outcome";

declare function acquireVsCodeApi(): { postMessage(message: FromPage | FromComparisonPage): void };

const host = acquireVsCodeApi();

export type Child = Node | string | false | undefined;

export function send(message: FromPage | FromComparisonPage): void {
  host.postMessage(message);
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function button(className: string, text: string, press: () => void, label?: string): HTMLButtonElement {
  const made = element("button", className, text);
  if (label) {
    made.title = made.ariaLabel = label;
  }
  made.addEventListener("click", press);
  return made;
}

export function linkTo({ name, effect, location }: Cause): HTMLElement {
  return placeLink(name, `Go to ${name}, which ${effect}`, location);
}

export function placeLink(text: string, title: string, location: Cause["location"]): HTMLElement {
  const link = Object.assign(element("a", "", text), { href: "#", title });
  link.addEventListener("click", (event) => {
    event.preventDefault();
    event.stopPropagation();
    send({ type: "open", location });
  });
  return link;
}

/** The reason as a sentence, in which each rule's name is a link. Rules that it does not name follow it. */
export function sentence({ text, causes }: Reason): Child[] {
  const parts: Child[] = [];
  const unnamed: Child[] = [];
  let done = 0;
  for (const cause of causes) {
    const { name } = cause;
    const link = linkTo(cause);
    const start = text.indexOf(name, done);
    if (start < 0) {
      unnamed.push(unnamed.length > 0 ? ", " : " See ", link);
    } else {
      parts.push(text.slice(done, start), link);
      done = start + name.length;
    }
  }
  return ["Because ", ...parts, text.slice(done), ".", ...unnamed, unnamed.length > 0 && "."];
}
