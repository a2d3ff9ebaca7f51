import assert from "node:assert/strict";
import { test } from "node:test";

import { Choices } from "../src/choices";

function shelf(number: number, present: number) {
  const label = number > 1 ? `Shelf[${number}]` : "Shelf";
  return [["Rack", label] as string[], { name: "Shelf", number, min: 0, max: 4, present }] as const;
}

function made(...paths: string[]): Choices {
  const choices = new Choices();
  for (const path of paths) {
    choices.choose(["Rack", ...path.split(".")], true);
  }
  return choices;
}

function spelt({ all }: Choices): string[] {
  return all.map(({ path, value }) => path.slice(1).join(".") + (value === true ? "" : `=${String(value)}`));
}

test("removing an instance takes its choices along, and renumbers those in later ones", () => {
  const choices = made("Shelf.A", "Shelf[2].B", "Shelf[3].Tray[2].C", "Shelf Light", "Door.Shelf[2]");
  choices.remove(...shelf(2, 3));
  const others = ["Shelf Light", "Door.Shelf[2]"];
  assert.deepEqual(spelt(choices), ["Shelf.A", "Shelf[2].Tray[2].C", ...others, "Shelf.InstanceCount()=2"]);
  choices.remove(...shelf(1, 2));
  assert.deepEqual(spelt(choices), ["Shelf.Tray[2].C", ...others, "Shelf.InstanceCount()=1"]);
  choices.undo();
  assert.equal(spelt(choices)[0], "Shelf.A");
});

test("adding an instance overrules its deselection, and counts on before the outcome is there", () => {
  const choices = made();
  choices.choose(["Rack", "Shelf"], false);
  choices.add(...shelf(1, 0));
  choices.add(...shelf(1, 0));
  assert.deepEqual(spelt(choices), ["Shelf.InstanceCount()=2"]);
});
