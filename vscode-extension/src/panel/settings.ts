/** The Finish switch, the day and the Usage. */

import type { Outcome, Settings } from "../outcome";
import { element, send } from "./elements";

const finish = Object.assign(element("input", ""), { type: "checkbox" });
const day = Object.assign(element("input", ""), { type: "date", min: "1000-01-01", max: "9999-12-31" });
const usage = element("select", "");
const usageLabel = Object.assign(element("label", "", "Usage", usage), { hidden: true });
const finishLabel = Object.assign(element("label", "", finish, "Finish"), {
  title: "Apply the defaults, leave out all else that is optional, and show what the customer gets",
});
const dayLabel = Object.assign(element("label", "", "Date", day), { title: "Empty: as in cdl.toml, or today" });

export const settingsBar = element("div", "bar", finishLabel, dayLabel, usageLabel);

settingsBar.addEventListener("change", () => {
  // A year is typed one digit at a time.
  const on = (day.validity.valid && day.value) || undefined;
  send({ type: "settle", settings: { finish: finish.checked, on, usage: usage.value || undefined } });
});

export function takeSettings(given: Settings): void {
  finish.checked = given.finish ?? false;
  day.value = given.on ?? "";
  offerSettings({ usages: [...usage.options].map((option) => option.value) }, given.usage ?? "");
  usage.value = given.usage ?? "";
}

/** A Usage that is picked stays on offer even if no rule names it any more, so that it can be taken back. */
export function offerSettings({ usages = [] }: Pick<Outcome, "usages">, picked = usage.value): void {
  const names = [...new Set(["", ...usages, picked])];
  if (names.join("\n") !== [...usage.options].map((option) => option.value).join("\n")) {
    usage.replaceChildren(...names.map((name) => new Option(name || "(none)", name, false, name === picked)));
  }
  usageLabel.hidden = names.length === 1;
}
