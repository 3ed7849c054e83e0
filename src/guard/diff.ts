import { getOrAdd } from '../base/collections.ts';
import { KIND_WORD, ROLE_WORD, type Role } from '../roster/model.ts';
import { someOf } from '../base/text.ts';
import { DETAILS, type Snapshot, type SnapshotGroup, type SnapshotPerson } from './snapshot.ts';

export interface Change {
  readonly id: string;
  readonly name: string;
  /** Of something added or removed, what and where it is. Of something changed, how. */
  readonly detail: string;
}

export interface Changes {
  readonly added: Change[];
  readonly changed: Change[];
  readonly removed: Change[];
}

/** Some people, such as one school's, before and after. */
export interface Population {
  before: number;
  after: number;
  /** Those with a class or group, whom Skolon imports. */
  importedBefore: number;
  importedAfter: number;
  /** Names of those whose account would go: they are gone from the roster, or have lost their last group. */
  readonly lost: string[];
}

export interface Diff {
  readonly people: Changes;
  readonly groups: Changes;
  readonly schools: Changes;
  readonly memberships: { before: number; added: number; removed: number };
  readonly everyone: Population;
  readonly byRole: Readonly<Record<Role, Population>>;
  readonly bySchool: Map<string, Population>;
}

/** Only computes, so that a dry run and a real one share it. */
export function diffSnapshots(before: Snapshot, after: Snapshot): Diff {
  const diff: Diff = {
    people: noChanges(),
    groups: diffLists(before, after, 'groups', describeGroup),
    schools: diffLists(before, after, 'schools', () => 'school'),
    memberships: { before: 0, added: 0, removed: 0 },
    everyone: nobody(),
    byRole: { student: nobody(), teacher: nobody() },
    bySchool: new Map(),
  };
  const [old, now] = [new Side(before, after, diff), new Side(after, before, diff)];

  for (const [was, is] of pairById(before.people(), after.people())) {
    const [left, joined] = [was ? old.groupsNotIn(was, is) : [], is ? now.groupsNotIn(is, was) : []];
    diff.memberships.before += was?.groups.length ?? 0;
    diff.memberships.removed += left.length;
    diff.memberships.added += joined.length;
    const dropped = Boolean(was && (!is || (was.groups.length && !is.groups.length)));
    for (const population of was ? old.populationsOf(was) : []) {
      population.before++;
      if (was?.groups.length) population.importedBefore++;
      if (was && dropped) population.lost.push(was.name);
    }
    for (const population of is ? now.populationsOf(is) : []) {
      population.after++;
      if (is?.groups.length) population.importedAfter++;
    }

    if (was && is) {
      const how = describeChange(was, is, old.schoolsOf(was), now.schoolsOf(is));
      if (left.length) how.push(`leaves ${old.groupNames(left)}`);
      if (joined.length) how.push(`joins ${now.groupNames(joined)}`);
      if (dropped) how.push('no class or group is left, so Skolon will drop the account');
      if (how.length) diff.people.changed.push({ id: is.id, name: is.name, detail: how.join('; ') });
    } else if (was) diff.people.removed.push(old.changeOf(was));
    else if (is) diff.people.added.push(now.changeOf(is));
  }
  return diff;
}

/** One snapshot, as it relates to the other. */
class Side {
  /** Where each of our groups is in the other snapshot. */
  private readonly otherPlaces: readonly (number | undefined)[];
  private readonly descriptions = new Map<string, string>();

  constructor(
    private readonly own: Snapshot,
    other: Snapshot,
    private readonly diff: Diff,
  ) {
    const places = new Map(other.groups.map(({ id }, place) => [id, place]));
    this.otherPlaces = own.groups.map(({ id }) => places.get(id));
  }

  groupsNotIn(person: SnapshotPerson, other: SnapshotPerson | undefined): readonly number[] {
    return other
      ? person.groups.filter((place) => !other.groups.includes(this.otherPlaces[place] ?? -1))
      : person.groups;
  }

  groupNames(places: readonly number[]): string {
    return someOf(places.map((place) => this.own.groups[place]?.name ?? ''));
  }

  schoolsOf(person: SnapshotPerson): string {
    return person.schools.reduce((list, place) => (list ? `${list}, ` : '') + this.schoolId(place), '');
  }

  populationsOf(person: SnapshotPerson): Population[] {
    const { everyone, byRole, bySchool } = this.diff;
    const populations = [everyone, byRole[person.role]];
    for (const place of person.schools) populations.push(getOrAdd(bySchool, this.schoolId(place), nobody));
    return populations;
  }

  changeOf(person: SnapshotPerson): Change {
    const detail = getOrAdd(
      this.descriptions,
      `${ROLE_WORD[person.role]} at ${this.schoolsOf(person)}`,
      (same) => same,
    );
    return { id: person.id, name: person.name, detail };
  }

  private schoolId(place: number): string {
    return this.own.schools[place]?.id ?? '';
  }
}

function describeChange(was: SnapshotPerson, is: SnapshotPerson, oldSchools: string, newSchools: string): string[] {
  const how: string[] = [];
  if (was.name !== is.name) how.push(`was named ${was.name}`);
  if (was.role !== is.role) how.push(`from ${ROLE_WORD[was.role]} to ${ROLE_WORD[is.role]}`);
  if (oldSchools !== newSchools) how.push(`from ${oldSchools} to ${newSchools}`);
  DETAILS.forEach((detail, place) => was.details[place] !== is.details[place] && how.push(`new ${detail}`));
  return how;
}

function describeGroup({ kind, school }: SnapshotGroup, { schools }: Snapshot): string {
  return `${KIND_WORD[kind]} at ${schools[school]?.id}`;
}

function diffLists<K extends 'groups' | 'schools'>(
  before: Snapshot,
  after: Snapshot,
  list: K,
  describe: (item: Snapshot[K][number], snapshot: Snapshot) => string,
): Changes {
  const changes = noChanges();
  type Item = Snapshot[K][number];
  const changeOf = (item: Item, snapshot: Snapshot): Change => ({
    id: item.id,
    name: item.name,
    detail: describe(item, snapshot),
  });
  for (const [old, now] of pairById<Item>(before[list], after[list])) {
    const [was, is] = [old && changeOf(old, before), now && changeOf(now, after)];
    if (was && is && (was.name !== is.name || was.detail !== is.detail)) {
      changes.changed.push({
        ...is,
        detail: `${is.detail}; was ${was.name}${was.detail === is.detail ? '' : `, ${was.detail}`}`,
      });
    } else if (was && !is) changes.removed.push(was);
    else if (is && !was) changes.added.push(is);
  }
  return changes;
}

/** Walks two lists that are sorted by id, side by side. */
function* pairById<T extends { readonly id: string }>(before: Iterable<T>, after: Iterable<T>): Generator<[T?, T?]> {
  const olds = before[Symbol.iterator]();
  const next = (): T | undefined => olds.next().value as T | undefined;
  let was = next();
  for (const is of after) {
    for (; was && was.id < is.id; was = next()) yield [was, undefined];
    const same = was?.id === is.id;
    yield [same ? was : undefined, is];
    if (same) was = next();
  }
  for (; was; was = next()) yield [was, undefined];
}

function noChanges(): Changes {
  return { added: [], changed: [], removed: [] };
}

function nobody(): Population {
  return { before: 0, after: 0, importedBefore: 0, importedAfter: 0, lost: [] };
}
