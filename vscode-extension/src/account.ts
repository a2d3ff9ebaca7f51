/** What `cdl-ls/diff` gives, and what the comparison's panel and its page tell each other. */

import type { Location } from "vscode-languageclient";

import type { Choice } from "./outcome";

export interface Example {
  choices: Choice[];
  on?: string;
  usage?: string;
}

export interface Words {
  text: string;
  isStressed: boolean;
  place?: string;
  location?: Location;
}

export interface Sentence {
  parts: Words[];
  example?: Example;
}

export interface ModelAccount {
  model: string;
  modelUri: string | null;
  verdict: string;
  outcome: string;
  sections: { title: string; sentences: Sentence[] }[];
}

/** `texts` has the committed files that locations lead into, by their URI. */
export interface Account {
  headline: string;
  summary: string;
  notes: string[];
  models: ModelAccount[];
  texts: Record<string, string>;
}

/** While `isBusy`, the last news stands. */
export interface ToComparisonPage {
  isBusy: boolean;
  account?: Omit<Account, "texts">;
  failure?: string;
}

export type FromComparisonPage =
  { type: "ready" } | { type: "try"; model: string; example: Example } | { type: "open"; location: Location };
