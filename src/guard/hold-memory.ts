import { groupBy } from '../base/collections.ts';
import type { Case, Hold } from './case.ts';
import type { Difference } from './diff.ts';

/** What one night's hold hands on to the next, so that it cannot be worn down. */
export class HoldMemory {
  private readonly sizes: Record<string, number> = {};
  private readonly batches: Record<string, Hold['batches'][string]> = {};
  private readonly firm = new Set<string>();
  private readonly earlier: Hold | undefined;
  private readonly firmEarlier: ReadonlySet<string>;

  constructor(private readonly night: Case) {
    this.earlier = night.memory.hold;
    this.firmEarlier = new Set(night.limits.people < 100 ? this.earlier?.firm : []);
  }

  /** A population is as large as when the hold began, so that newcomers cannot make a change look small. */
  sizeOf(key: string, size: number): number {
    return Math.min(size, this.earlier?.sizes[key] ?? size);
  }

  keepSize(key: string, size: number): void {
    this.sizes[key] = size;
  }

  /**
   * Of those in a breach, marks who must stay held when others are mended: those of one cause, or else of one kind of
   * cause, who break the rule together, and all the rest if they do. Only a few who left anyway are spared.
   */
  keepLosses(people: readonly Difference[], isTooMany: (count: number) => boolean): void {
    const { causes } = this.night;
    const likenesses: ((each: Difference) => string)[] = [
      (each) => causes.of(each).text.en,
      (each) => causes.of(each).code,
      () => '',
    ];
    let rest = people;
    for (const likeness of likenesses) {
      for (const alike of groupBy(rest, likeness).values())
        if (isTooMany(alike.length)) for (const each of alike) this.firm.add(markOf(each));
      rest = rest.filter((each) => !this.firm.has(markOf(each)) && !this.wasMarked(each));
    }
  }

  /** Those who were marked on an earlier night and would still be lost, for whatever cause. They stay marked. */
  stillLost(people: readonly Difference[]): Difference[] {
    const lost = people.filter((each) => each.loss && this.wasMarked(each));
    for (const each of lost) this.firm.add(markOf(each));
    return lost;
  }

  /** Someone who was to lose their account and now only changes role is back, but not the other way round. */
  private wasMarked(difference: Difference): boolean {
    return this.firmEarlier.has(markOf(difference)) || this.firmEarlier.has(`${difference.id} role`);
  }

  /** How many additions or memberships a hold began with, and which of these people were among them. */
  batchOf(key: string, people: readonly Difference[]): { count: number; remaining: Difference[] } {
    const { count = 0, ids } = this.earlier?.batches[key] ?? {};
    const held = new Set(ids);
    return { count, remaining: people.filter(({ id }) => held.has(id)) };
  }

  keepBatch(key: string, count: number, people: readonly Difference[]): void {
    this.batches[key] = { count, ids: people.map(({ id }) => id) };
  }

  forNextNight(): Hold {
    const { sizes, batches, firm } = this;
    return { since: this.earlier?.since ?? this.night.now, sizes, batches, firm: [...firm] };
  }
}

function markOf({ id, loss }: Difference): string {
  return loss === 'role' ? `${id} role` : id;
}
