import { getOrAdd, groupBy, sumOf } from '../base/collections.ts';
import { GUARD, type Share } from '../catalogue/guard.ts';
import { NOUNS } from '../catalogue/nouns.ts';
import { Phrase } from '../catalogue/phrase.ts';
import { type Role, ROLES } from '../roster/model.ts';
import { type Case, isTooMany, type Objection } from './case.ts';
import { changeKey, type Difference, losesAccount } from './diff.ts';
import type { Population } from './populations.ts';

/** A population that breaks the rule, with those who make it so. */
interface Breach {
  readonly population: Population;
  readonly size: number;
  readonly people: readonly Difference[];
}

/** Holds a night's changes against the one rule, in every population. Approved changes count as already made. */
export class Rules {
  /** For the next night, if this one is held. */
  readonly sizes: Record<string, number> = {};
  readonly counts: Record<string, number> = {};
  readonly firm = new Set<string>();
  private readonly open: Difference[] = [];
  private readonly excluded: Difference[] = [];
  private readonly approvedLosses: Map<Population, Difference[]>;
  private readonly covered = new Set<Difference>();

  constructor(private readonly night: Case) {
    const { diff, approved, causes } = night;
    const passed: Difference[] = [];
    for (const each of diff.people) {
      if (approved.size && approved.has(changeKey(each, diff))) passed.push(each);
      else (causes.of(each).code === 'excluded' ? this.excluded : this.open).push(each);
    }
    this.approvedLosses = this.lossesByPopulation(passed);
  }

  objections(): Objection[] {
    const breaches = this.breaches(this.open);
    for (const breach of breaches) this.remember(breach);
    const removals = (code: Objection['code'], kind: Population['kind']): Objection[] =>
      this.removals(
        code,
        breaches.filter(({ population }) => population.kind === kind),
      );
    // In this order, since each says only what those before it have not.
    return [
      ...this.tooManyExcluded(),
      ...removals('removals', 'everyone'),
      ...this.emptied(),
      ...removals('school-removals', 'school'),
      ...removals('role-removals', 'role'),
      ...removals('role-removals', 'role-at-school'),
      ...removals('class-removals', 'class'),
      ...this.stillHeld(),
      ...this.memberships(),
      ...this.additions(),
    ];
  }

  private breaches(people: readonly Difference[]): Breach[] {
    return [...this.lossesByPopulation(people)].flatMap(([population, lost]) => {
      const all = { population, people: lost, size: this.sizeOf(population) };
      return [all, ...amongImported(all)].find((breach) => this.losesTooMany(breach.people.length, breach.size)) ?? [];
    });
  }

  private losesTooMany(count: number, size: number): boolean {
    const limit = this.night.limits.people;
    return limit < 100 && isTooMany(count, size, limit);
  }

  private lossesByPopulation(people: readonly Difference[]): Map<Population, Difference[]> {
    const losses = new Map<Population, Difference[]>();
    for (const each of people) {
      const { was, is, loss } = each;
      if (!was || !loss) continue;
      for (const population of this.night.diff.wasIn(was)) {
        if (losesAccount(each) || (population.role && was.role !== is?.role))
          getOrAdd(losses, population, () => []).push(each);
      }
    }
    return losses;
  }

  private sizeOf(population: Population): number {
    return this.frozen(population.key, population.before.all - (this.approvedLosses.get(population)?.length ?? 0));
  }

  private frozen(key: string, size: number): number {
    return Math.min(size, this.night.memory.hold?.sizes[key] ?? size);
  }

  private remember(
    { population, size, people }: Breach,
    isFirm = (count: number): boolean => this.losesTooMany(count, size),
  ): void {
    this.sizes[population.key] = size;
    for (const alike of groupBy(people, (each) => this.night.causes.of(each).text.en).values()) {
      if (isFirm(alike.length)) for (const each of alike) this.firm.add(this.firmKey(each));
    }
  }

  private firmKey(difference: Difference): string {
    return `${difference.id} ${this.night.causes.of(difference).code}`;
  }

  private object(code: Objection['code'], text: Phrase, people: readonly Difference[]): Objection {
    const fresh = [...new Set(people)].filter((each) => !this.covered.has(each));
    for (const each of fresh) this.covered.add(each);
    return { code, text, people: fresh };
  }

  private uncovered(breaches: readonly Breach[]): Breach[] {
    return breaches.filter(({ people }) => people.some((each) => !this.covered.has(each)));
  }

  /** Judged on their own, so that no other trouble keeps them in Skolon. */
  private tooManyExcluded(): Objection[] {
    if (!this.breaches(this.excluded).length) return [];
    return [
      {
        code: 'exclusions',
        text: GUARD.exclusions(this.excluded.length, this.night.limits.people),
        people: this.excluded,
        stops: true,
      },
    ];
  }

  private removals(code: Objection['code'], all: readonly Breach[]): Objection[] {
    const breaches = this.uncovered(all);
    if (!breaches.length) return [];
    return [
      this.object(
        code,
        GUARD.removals(breaches.map(shareOf), this.night.limits.people),
        breaches.flatMap(({ people }) => people),
      ),
    ];
  }

  /** A role or a school that is gone, however small. */
  private emptied(): Objection[] {
    const affected = new Map<Population, Difference[]>();
    for (const each of this.open) {
      for (const population of each.was ? this.night.diff.wasIn(each.was).filter(isEmptied) : [])
        getOrAdd(affected, population, () => []).push(each);
    }
    return [...affected].map(([population, people]) => {
      const { role, school = '', before, after } = population;
      const lost = people.filter(({ loss }) => loss);
      this.remember({ population, size: this.sizeOf(population), people: lost }, (count) => count * 2 > people.length);
      const what = role ? GUARD.theRole(NOUNS[role].one) : GUARD.theSchool(school);
      return this.object(role ? 'role-gone' : 'school-gone', GUARD.gone(what, before.all, after.all > 0), people);
    });
  }

  private stillHeld(): Objection[] {
    const firm = new Set(this.night.limits.people < 100 ? this.night.memory.hold?.firm : []);
    const people = firm.size ? this.open.filter((each) => each.loss && firm.has(this.firmKey(each))) : [];
    for (const each of people) this.firm.add(this.firmKey(each));
    const rest = people.filter((each) => !this.covered.has(each));
    return rest.length ? [this.object('held', GUARD.stillHeld(rest.length), rest)] : [];
  }

  /** These have no cause to tell the wrong ones by, so once they are held they stay so until most of them are mended. */
  private changesTooMany(key: string, count: number, size: number, percent: number): boolean {
    const held = this.night.memory.hold?.counts[key];
    const tooMany = isTooMany(count, size, percent) || (held !== undefined && isTooMany(count, held, 50));
    if (tooMany) this.counts[key] = held ?? count;
    return tooMany;
  }

  private memberships(): Objection[] {
    const { diff, limits, baseline } = this.night;
    const people = this.open.filter((each) => each.left.length && !this.covered.has(each));
    const [left, size] = [sumOf(people, ({ left }) => left.length), this.frozen('memberships', diff.membershipsBefore)];
    if (
      baseline.kind === 'listed' ||
      limits.memberships === 100 ||
      !this.changesTooMany('memberships', left, size, limits.memberships)
    )
      return [];
    this.sizes.memberships = size;
    return [this.object('memberships', GUARD.memberships(left, size, limits.memberships), people)];
  }

  private additions(): Objection[] {
    const { diff, limits } = this.night;
    const limit = limits.additions;
    if (limit === undefined) return [];
    return ['everyone', ...ROLES.map((role) => `role ${role}`)].flatMap((key) => {
      const population = diff.populations.get(key);
      const people = this.open.filter((each) => isAddedTo(each, population?.role));
      if (!population || !this.changesTooMany(`additions ${key}`, people.length, population.before.all, limit))
        return [];
      return this.uncovered([{ population, people, size: population.before.all }]).map((breach) =>
        this.object('additions', GUARD.additions(shareOf(breach), limit), people),
      );
    });
  }
}

/** Staff with no group have no account to lose, and where they are many they would make any loss look small. */
function amongImported({ population, people, size }: Breach): Breach[] {
  const { all, imported } = population.before;
  if (imported * 10 >= all * 9) return [];
  return [{ population, people: people.filter(({ was }) => was?.groups.length), size: Math.min(size, imported) }];
}

function isAddedTo({ was, is }: Difference, role: Role | undefined): boolean {
  return role ? is?.role === role && was?.role !== role : !was;
}

function isEmptied({ kind, before, after }: Population): boolean {
  return (
    (kind === 'role' || kind === 'school') &&
    ((before.all > 0 && !after.all) || (before.imported > 0 && !after.imported))
  );
}

function shareOf({ population, size, people }: Breach): Share {
  return { part: people.length, whole: size, who: population.who };
}
