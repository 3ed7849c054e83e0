import { getOrAdd, tally } from '../../base/collections.ts';
import type { School } from '../../roster/model.ts';
import { fold } from '../../base/text.ts';

/** Ties the schools that a validation file names to the roster's. */
export class SchoolMatch {
  private readonly byName = new Map<string, School>();
  private readonly named = new Set<School>();
  private readonly votes = new Map<string, Map<School, number>>();

  constructor(schools: readonly School[]) {
    for (const school of schools) this.byName.set(fold(school.name), school);
    for (const school of schools) this.byName.set(fold(school.id), school);
  }

  /** One cell may list several schools, but a name may also hold a comma. */
  namesIn(cell: string): string[] {
    const parts = cell
      .split(/[,;|]/)
      .map((part) => part.trim())
      .filter(Boolean);
    return !this.find(cell) && parts.some((part) => this.find(part) ?? this.votes.has(part))
      ? parts
      : [cell].filter(Boolean);
  }

  find(name: string): School | undefined {
    return this.byName.get(fold(name));
  }

  /** Something that the file has at this school is, in the roster, at those. */
  observe(cell: string, schools: readonly School[]): void {
    for (const name of this.namesIn(cell)) {
      const known = this.find(name);
      if (known) this.named.add(known);
      else
        for (const school of schools)
          tally(
            getOrAdd(this.votes, name, () => new Map<School, number>()),
            school,
          );
    }
  }

  /** Takes each unmatched name for the school that most of its people are at, so that they do not all seem to move. */
  inferNames(): { id: string; name: string }[] {
    const ballots = [...this.votes].flatMap(([name, votes]) =>
      [...votes].map(([school, count]) => ({ name, school, count })),
    );
    const inferred: { id: string; name: string }[] = [];
    for (const { name, school } of ballots.sort((a, b) => b.count - a.count)) {
      if (this.find(name) || this.named.has(school)) continue;
      this.byName.set(fold(name), school);
      this.named.add(school);
      inferred.push({ id: school.id, name });
    }
    return inferred;
  }
}
