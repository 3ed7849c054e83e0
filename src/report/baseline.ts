import { showTime } from '../base/time.ts';
import { BASELINE } from '../catalogue/page.ts';
import { Phrase } from '../catalogue/phrase.ts';
import { Run } from './run.ts';

/** What the night is held against. `anyListed` is whether a list of changes follows. */
export function describeBaseline({ baseline, changes }: Run, anyListed: boolean): Phrase {
  const { kind, deliveredAt } = baseline ?? {};
  if (!changes || (!deliveredAt && kind !== 'listed')) return kind === 'first' ? BASELINE.first : BASELINE.unknown;
  const since = deliveredAt ? BASELINE.delivery(showTime(deliveredAt)) : BASELINE.file;
  if (anyListed) return BASELINE.changed(since, changes.memberships.added, changes.memberships.removed);
  return changes.withheld.length ? BASELINE.onlyWithheld : BASELINE.unchanged(since);
}
