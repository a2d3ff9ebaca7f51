/** Which nodes get a row. Folding, the filter and a limit for each group keep the page small. */

import { type Choice, isTotal, keyOf, parentKey, type TriedNode } from "../outcome";

export const PAGE = 100;
// Up to this many nodes, every group starts open.
const SMALL = 150;

export interface Branch {
  node: TriedNode;
  key: string;
  children: Branch[];
}

/** With `more`, it stands for that many further children of the branch. */
export interface Line {
  branch: Branch;
  depth: number;
  isOpen?: boolean;
  more?: number;
}

/** How the user is looking at a tree. `isOpen` holds only what they have opened or closed themselves. */
export interface Sight {
  isOpen: Map<string, boolean>;
  limits: Map<string, number>;
  keeps?: (branch: Branch) => boolean;
}

/** The Model without its Totals, and the Totals side by side. */
export function grow(nodes: readonly TriedNode[]): [model: Branch, totals: Branch] | undefined {
  const [root, ...rest] = nodes.map((node): Branch => ({ node, key: keyOf(node.path), children: [] }));
  if (!root) {
    return undefined;
  }
  const totals: Branch = { ...root, children: [] };
  const branches = new Map([[root.key, root]]);
  for (const branch of rest) {
    branches.set(branch.key, branch);
    (isTotal(branch.node) ? totals : branches.get(parentKey(branch.node.path)))?.children.push(branch);
  }
  return [root, totals];
}

export function linesOf(root: Branch, { isOpen, limits, keeps }: Sight): Line[] {
  let count = 0;
  const kept = new Set<Branch>();
  const sift = (branch: Branch): boolean => {
    const isKept = branch.children.filter(sift).length > 0 || !keeps || keeps(branch);
    if (isKept) {
      kept.add(branch);
      count++;
    }
    return isKept;
  };
  sift(root);
  const lines: Line[] = [];
  const list = (parent: Branch, depth: number): void => {
    const children = parent.children.filter((child) => kept.has(child));
    const shown = children.slice(0, limits.get(parent.key) ?? PAGE);
    for (const branch of shown) {
      const startsOpen = count <= SMALL || children.length === 1 || (keeps !== undefined && lines.length < SMALL);
      const isGroup = branch.children.some((child) => kept.has(child));
      const line = { branch, depth, isOpen: isGroup ? (isOpen.get(branch.key) ?? startsOpen) : undefined };
      lines.push(line);
      if (line.isOpen) {
        list(branch, depth + 1);
      }
    }
    if (shown.length < children.length) {
      lines.push({ branch: parent, depth, more: children.length - shown.length });
    }
  };
  list(root, 0);
  return lines;
}

export type Standing = "chosen" | "deselected" | "forced" | "excluded" | "added" | "omitted" | "undecided" | "open";

/** A group that is selected by the Model's own structure is not worth pointing out: what is in it is. */
export function standingOf({ node, children }: Branch, choice: Choice["value"] | undefined): Standing {
  if (choice !== undefined) {
    return choice === false || (node.takes === "quantity" && Number(choice) === 0) ? "deselected" : "chosen";
  }
  if (node.isByFinishing) {
    return node.state === "excluded" ? "omitted" : children.length > 0 ? "open" : "added";
  }
  if (node.state === "selected") {
    return children.length > 0 && !node.reason?.causes.length ? "open" : "forced";
  }
  return node.state === "excluded" || node.state === "undecided" ? node.state : "open";
}

export function descendants(branch: Branch): Branch[] {
  return branch.children.flatMap((child) => [child, ...descendants(child)]);
}
