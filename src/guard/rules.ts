import { AdSyncError, Exit } from '../base/errors.ts';
import { ROLE_WORD, ROLES, type Role } from '../roster/model.ts';
import { countOf, someOf } from '../base/text.ts';
import type { Diff, Population } from './diff.ts';

/** Percentages. */
export interface GuardLimits {
  readonly people: number;
  readonly memberships: number;
}

/** So few may always go, or a small school could never lose a pupil. */
const ALWAYS_ALLOWED = 10;
const MAX_REASONS_SHOWN = 12;

export interface GuardReason {
  /** Scripts depend on these. */
  readonly code:
    | 'empty'
    | 'state'
    | 'role-empty'
    | 'no-groups'
    | 'role-gone'
    | 'school-gone'
    | 'removals'
    | 'school-removals'
    | 'memberships';
  readonly text: string;
}

/** What the diff was made against. */
export type Baseline =
  { readonly kind: 'first' | 'delivered' } | { readonly kind: 'unusable'; readonly reason: string };

/** Every reason not to send. None means that it is safe. */
export function guardReasons(
  diff: Diff,
  baseline: Baseline,
  roles: readonly Role[],
  limits: GuardLimits,
): GuardReason[] {
  if (!diff.everyone.after) return [{ code: 'empty', text: 'The roster is empty.' }];
  if (baseline.kind === 'delivered') return lossReasons(diff, limits);

  const reasons: GuardReason[] = baseline.kind === 'unusable' ? [{ code: 'state', text: baseline.reason }] : [];
  for (const role of roles.filter((configured) => !diff.byRole[configured].after)) {
    reasons.push({ code: 'role-empty', text: `The settings name an OU for ${ROLE_WORD[role]}s, but it yields none.` });
  }
  if (!diff.everyone.importedAfter) {
    reasons.push({ code: 'no-groups', text: 'Nobody has a class or teaching group, so Skolon would import nobody.' });
  }
  return reasons;
}

function lossReasons({ everyone, byRole, bySchool, memberships }: Diff, limits: GuardLimits): GuardReason[] {
  const reasons: GuardReason[] = [];
  const removal = ({ lost, before }: Population, where: string): string =>
    `${lost.length} of ${before} people${where} would be removed (${share(lost.length, before)}; ` +
    `MaxRemovalPercent is ${limits.people}): ${someOf(lost)}.`;
  const gone = (what: string, { before, after, lost }: Population): string =>
    `${what} ${countOf(before, 'person', 'people')} last time, and has ${after ? 'none with a class or group' : 'none'} now` +
    `${lost.length ? `: ${someOf(lost)}` : ''}.`;

  if (isTooMany(everyone.lost.length, everyone.before, limits.people))
    reasons.push({ code: 'removals', text: removal(everyone, '') });
  for (const role of ROLES.filter((each) => isGone(byRole[each]))) {
    reasons.push({ code: 'role-gone', text: gone(`The role ${ROLE_WORD[role]} had`, byRole[role]) });
  }
  if (isTooMany(memberships.removed, memberships.before, limits.memberships)) {
    const { removed, before } = memberships;
    reasons.push({
      code: 'memberships',
      text: `${removed} of ${before} class and group memberships would go (${share(removed, before)}; MaxMembershipRemovalPercent is ${limits.memberships}).`,
    });
  }
  for (const [id, school] of bySchool) {
    if (isGone(school)) reasons.push({ code: 'school-gone', text: gone(`The school ${id} had`, school) });
    else if (isTooMany(school.lost.length, school.before, limits.people)) {
      reasons.push({ code: 'school-removals', text: removal(school, ` at ${id}`) });
    }
  }
  return reasons;
}

function isTooMany(removed: number, before: number, percent: number): boolean {
  return removed > ALWAYS_ALLOWED && removed * 100 > before * percent;
}

function isGone({ before, after, importedBefore, importedAfter }: Population): boolean {
  return (before > 0 && !after) || (importedBefore > 0 && !importedAfter);
}

function share(part: number, whole: number): string {
  return `${Math.ceil((part * 1000) / whole) / 10}%`;
}

/** Throws unless there is no reason to stop, or the administrator has overruled them. */
export function enforceGuard(reasons: readonly GuardReason[], force: boolean): void {
  const empty = reasons.some(({ code }) => code === 'empty');
  if (!reasons.length || (force && !empty)) return;
  const details = reasons.slice(0, MAX_REASONS_SHOWN).map(({ text }) => text);
  if (reasons.length > details.length)
    details.push(`${reasons.length - details.length} more reasons are in last-run.json.`);
  throw new AdSyncError(
    Exit.guard,
    'The guard stopped the sync, since Skolon deletes whoever is missing from it.',
    empty
      ? 'Run "AdSync check" to see which setting finds nobody. Not even --force sends an empty roster.'
      : 'If this is a mistake, correct AD or the config. If it is meant, as at a new school year, run "AdSync sync --force" once.',
    details,
  );
}
