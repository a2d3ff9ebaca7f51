/** The choices made in a Try it panel, and the way back through them. */

import { type Choice, COUNT, type Instance, keyOf, type Outcome, parentKey } from "./outcome";

export class Choices {
  all: Choice[] = [];
  private readonly earlier: Choice[][] = [];

  get canUndo(): boolean {
    return this.earlier.length > 0;
  }

  /** Without a value, the node's choice is taken back. */
  choose(path: string[], value?: Choice["value"]): void {
    this.earlier.push(this.all);
    this.all = [...this.without(path), ...(value === undefined ? [] : [{ path, value }])];
  }

  /** One more instance of the node that this is an instance of. */
  add(path: string[], instance: Instance): void {
    const count = this.count(path, instance) + 1;
    const stays = (choice: Choice) =>
      choice.value !== false || choice.path.length > path.length || numberOf(choice, path, instance) !== count;
    this.recount(path, instance, count, this.all.filter(stays));
  }

  /** Its choices go with it, and those in later instances move up. */
  remove(path: string[], instance: Instance): void {
    const left = this.without(countPath(path, instance)).flatMap((choice) => {
      const number = numberOf(choice, path, instance);
      if (number <= instance.number) {
        return number === instance.number ? [] : [choice];
      }
      const label = number > 2 ? `${instance.name}[${number - 1}]` : instance.name;
      return [{ ...choice, path: choice.path.map((old, place) => (place === path.length - 1 ? label : old)) }];
    });
    this.recount(path, instance, Math.max(this.count(path, instance) - 1, 0), left);
  }

  replace(choices: Choice[]): void {
    this.earlier.push(this.all);
    this.all = choices;
  }

  undo(): void {
    this.all = this.earlier.pop() ?? this.all;
  }

  /** Where the Model allows one of two siblings only, selecting the second means changing one's mind. */
  giveWay({ conflict }: Outcome): boolean {
    if (conflict?.causes.length !== 0 || conflict.choices.length !== 2) {
      return false;
    }
    const keys = conflict.choices.map(keyOf);
    const [older, newer] = this.all.filter((choice) => choice.value !== false && keys.includes(keyOf(choice.path)));
    if (!older || !newer || newer !== this.all.at(-1) || parentKey(older.path) !== parentKey(newer.path)) {
      return false;
    }
    this.all = this.without(older.path);
    return true;
  }

  private without(path: string[]): Choice[] {
    return this.all.filter((choice) => keyOf(choice.path) !== keyOf(path));
  }

  /** A count that was chosen is newer than the one in the last outcome. */
  private count(path: string[], instance: Instance): number {
    const key = keyOf(countPath(path, instance));
    return Number(this.all.find((choice) => keyOf(choice.path) === key)?.value ?? instance.present ?? 0);
  }

  private recount(path: string[], instance: Instance, count: number, others: Choice[]): void {
    const counting = countPath(path, instance);
    this.earlier.push(this.all);
    this.all = others;
    this.all = [...this.without(counting), { path: counting, value: String(count) }];
  }
}

function countPath(path: string[], { name }: Instance): string[] {
  return [...path.slice(0, -1), name, COUNT];
}

/** Which instance of that node a choice lies in, or 0. */
function numberOf(choice: Choice, path: string[], { name }: Instance): number {
  const label = choice.path[path.length - 1];
  if (!label?.startsWith(name) || keyOf(choice.path.slice(0, path.length - 1)) !== parentKey(path)) {
    return 0;
  }
  return label === name ? 1 : Number(/^\[(\d+)\]$/.exec(label.slice(name.length))?.[1] ?? 0);
}
