/** The page that says what a change does. `comparison.ts`, one folder up, asks the server. */

import type { ModelAccount, Sentence, ToComparisonPage, Words } from "../account";
import { button, type Child, element, placeLink, send } from "./elements";

const UNFOLDED = 20;

const title = element("h1", "", "Comparing…");
const summary = Object.assign(element("span", "hint"), { role: "status" });
const again = button("secondary", "Compare Again", () => {
  send({ type: "ready" });
});
const body = element("main", "account");
let drawn = "";

function show({ isBusy, account, failure }: ToComparisonPage): void {
  document.body.ariaBusy = String(isBusy);
  const signature = JSON.stringify([account, failure]);
  if (isBusy || signature === drawn) {
    return;
  }
  drawn = signature;
  title.textContent = account?.headline ?? "Nothing was compared";
  summary.textContent = account?.summary ?? "";
  const models = account?.models ?? [];
  body.replaceChildren(
    ...(failure ? [Object.assign(element("p", "", failure), { role: "alert" })] : []),
    ...models.filter((one) => one.sections.length > 0 || one.verdict !== "same").map((one) => modelPart(one, models)),
    ...(account?.notes ?? []).map((note) => element("p", "hint", note)),
  );
}

function modelPart({ model, modelUri, outcome, sections }: ModelAccount, all: ModelAccount[]): HTMLElement {
  const list = (sentences: Sentence[]) => element("ul", "", ...sentences.map((one) => item(one, modelUri)));
  return element(
    "section",
    "",
    all.length > 1 && element("h2", "", `${model} ${outcome}`),
    ...sections.flatMap(({ title, sentences }) => {
      const rest = sentences.slice(UNFOLDED);
      return [
        element("h3", "", title),
        list(sentences.slice(0, UNFOLDED)),
        rest.length > 0 && element("details", "", element("summary", "", `${rest.length} more`), list(rest)),
      ];
    }),
  );
}

function item({ parts, example }: Sentence, model: string | null): HTMLElement {
  const made = element("li", "", element("span", "", ...parts.map(words), "."));
  if (example && model) {
    made.append(
      button("secondary", "Try It", () => {
        send({ type: "try", model, example });
      }),
    );
  }
  return made;
}

function words({ text, isStressed, place, location }: Words): Child {
  return location ? placeLink(text, `Go to ${place ?? text}`, location) : isStressed ? element("b", "", text) : text;
}

document.body.append(
  element("header", "", element("div", "bar", element("div", "titles", title), element("div", "ways", again)), summary),
  body,
);
window.addEventListener("message", ({ data }: MessageEvent<ToComparisonPage>) => {
  show(data);
});
show({ isBusy: true });
send({ type: "ready" });
