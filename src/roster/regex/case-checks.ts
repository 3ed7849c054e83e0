import { unsupported } from './errors.ts';
import { isCaseBlind } from './letter-case.ts';
import { flatten, type Tree } from './tree.ts';

/** A backreference can ignore case only if all of the pattern runs on lowered input, so all of it must allow that. */
export function needsLoweredInput(tree: Tree): boolean {
  const parts = flatten(tree);
  const references = parts.filter((part) => part.kind === 'backreference');
  const caseless = references.find((reference) => reference.ignoreCase);
  if (!caseless) return false;
  if (
    references.some((reference) => !reference.ignoreCase) ||
    parts.some((part) => part.kind === 'unit' && !part.ignoreCase && !isCaseBlind(part.set))
  ) {
    throw unsupported('backreferences that ignore case in a pattern that partly does not', caseless.position);
  }
  return true;
}
