/** The choices made in a Try it panel, and the way back through them. */

import { type Choice, keyOf, type Outcome, parentKey } from "./outcome";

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

  clear(): void {
    this.earlier.push(this.all);
    this.all = [];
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
    const [older, newer] = this.all.filter((choice) => choice.value === true && keys.includes(keyOf(choice.path)));
    if (!older || !newer || newer !== this.all.at(-1) || parentKey(older.path) !== parentKey(newer.path)) {
      return false;
    }
    this.all = this.without(older.path);
    return true;
  }

  private without(path: string[]): Choice[] {
    return this.all.filter((choice) => keyOf(choice.path) !== keyOf(path));
  }
}
