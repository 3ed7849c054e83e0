// Under (?i) .NET lowers the pattern's letters and each unit of the input, and then compares exactly.
// JavaScript's `i` flag follows other rules and cannot cover part of a pattern, so the sets are widened instead.
import { contains, LAST_UNIT, range, subtract, union, type UnitSet } from './unit-set.ts';

const MULTIPLICATION_SIGN = 0xd7;
const DIVISION_SIGN = 0xf7;

/** Capital sharp s and the ohm, kelvin and ångström signs: .NET lowers them alone, but not as part of a range. */
const KEPT_IN_RANGES = new Set([0x1e9e, 0x2126, 0x212a, 0x212b]);

let lowerByCapital: Map<number, number> | undefined;

function capitals(): ReadonlyMap<number, number> {
  if (!lowerByCapital) {
    lowerByCapital = new Map();
    for (let unit = 0; unit <= LAST_UNIT; unit++) {
      const lower = String.fromCharCode(unit).toLowerCase().charCodeAt(0);
      if (lower !== unit) lowerByCapital.set(unit, lower);
    }
  }
  return lowerByCapital;
}

export function lowerUnit(unit: number): number {
  return capitals().get(unit) ?? unit;
}

/** Lowers unit by unit, so that every position stays where it was. */
export function lowerText(text: string): string {
  let lowered = '';
  for (let index = 0; index < text.length; index++) lowered += String.fromCharCode(lowerUnit(text.charCodeAt(index)));
  return lowered;
}

/** A range of a character class, with the lower case of its capitals added. */
export function withLowerCase(set: UnitSet): UnitSet {
  const added: UnitSet[] = [];
  for (const [capital, lower] of capitals()) {
    if (contains(set, capital) && !KEPT_IN_RANGES.has(capital)) added.push(range(lower));
  }
  // .NET shifts all of À-Þ at once, and × lies among them.
  if (contains(set, MULTIPLICATION_SIGN)) added.push(range(DIVISION_SIGN));
  return union([set, ...added]);
}

/** The units whose lower case is in the set. */
export function inEitherCase(set: UnitSet): UnitSet {
  const added: UnitSet[] = [];
  const removed: UnitSet[] = [];
  for (const [capital, lower] of capitals()) {
    if (contains(set, lower)) added.push(range(capital));
    else if (contains(set, capital)) removed.push(range(capital));
  }
  return subtract(union([set, ...added]), union(removed));
}

export function isCaseBlind(set: UnitSet): boolean {
  return [...capitals()].every(([capital, lower]) => contains(set, capital) === contains(set, lower));
}
