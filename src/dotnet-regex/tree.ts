import type { Label } from './groups.ts';
import { LARGEST_NUMBER } from './scanner.ts';
import type { UnitSet } from './characters/unit-set.ts';

export type Anchor = 'start' | 'end' | 'endOrFinalNewline' | 'lineStart' | 'lineEnd' | 'boundary' | 'nonBoundary';

export interface Quantifier {
  readonly min: number;
  readonly max: number;
  readonly lazy: boolean;
  readonly position: number;
}

/** A parsed pattern, with the inline options already applied. */
export type Tree =
  | { kind: 'unit'; set: UnitSet; text: string; ignoreCase: boolean; position: number }
  | { kind: 'anchor'; anchor: Anchor }
  | { kind: 'backreference'; number: number; ignoreCase: boolean; position: number }
  | { kind: 'sequence'; items: readonly Tree[] }
  | { kind: 'alternation'; branches: readonly Tree[] }
  | { kind: 'capture'; label: Label; body: Tree }
  | { kind: 'atomic'; body: Tree }
  | { kind: 'lookaround'; behind: boolean; negated: boolean; body: Tree }
  | ({ kind: 'loop'; body: Tree } & Quantifier);

export type TreeOf<Kind extends Tree['kind']> = Extract<Tree, { kind: Kind }>;

export function sequence(parts: readonly Tree[]): Tree {
  const items = parts.flatMap((part) => (part.kind === 'sequence' ? part.items : [part]));
  return items.length === 1 && items[0] ? items[0] : { kind: 'sequence', items };
}

export function alternation(branches: readonly Tree[]): Tree {
  return branches.length === 1 && branches[0] ? branches[0] : { kind: 'alternation', branches };
}

export function loop(body: Tree, quantifier: Quantifier): Tree {
  if (quantifier.max === 0) return sequence([]);
  if (quantifier.min === 1 && quantifier.max === 1) return body;

  // .NET multiplies directly nested loops into one, which can change the match: (?:a{2,4})+ takes all of aaaaa.
  let merged: TreeOf<'loop'> = { kind: 'loop', body, ...quantifier };
  while (merged.body.kind === 'loop' && canMerge(merged, merged.body)) {
    const inner = merged.body;
    const min = Math.min(inner.min * quantifier.min, LARGEST_NUMBER);
    merged = { ...merged, body: inner.body, min, max: inner.max * quantifier.max };
  }
  return merged;
}

function canMerge(outer: Quantifier, inner: Quantifier): boolean {
  const leavesGaps = (outer.min === 0 && inner.min > 1) || inner.max < inner.min * 2;
  return outer.lazy === inner.lazy && !leavesGaps;
}

/** The tree and everything in it. */
export function flatten(tree: Tree): Tree[] {
  if (tree.kind === 'sequence') return [tree, ...tree.items.flatMap(flatten)];
  if (tree.kind === 'alternation') return [tree, ...tree.branches.flatMap(flatten)];
  return 'body' in tree ? [tree, ...flatten(tree.body)] : [tree];
}
