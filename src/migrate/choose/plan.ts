import { mistakeIn } from '../../config/keys/names.ts';
import { groupBy } from '../../base/collections.ts';
import type { Interpretation } from '../candidates/named/interpret.ts';
import { kindOf, type OldKey, roleOf, says } from '../old/old-key.ts';
import { combined, type Proposal, strangeDoubt } from '../old/proposal.ts';
import { looksLikeFilter } from '../candidates/named/search-parts.ts';
import type { Given } from '../candidates/named/people-targets.ts';
import { isAlwaysTrue } from '../old/shape.ts';
import { whyIrrelevant } from '../candidates/named/value-rules.ts';

export interface Plan {
  /** One for each setting, and none in doubt. */
  readonly proposals: readonly Proposal[];
  readonly irrelevant: readonly { readonly old: OldKey; readonly why: string }[];
  readonly open: readonly OpenKey[];
}

export interface OpenKey {
  readonly old: OldKey;
  readonly why: string;
  readonly suggestions: readonly Proposal[];
  /** It may decide who is sent, so no sync runs until it is settled. */
  readonly blocking: boolean;
}

/** What the administrator has answered, and what an earlier migration left. */
export interface Decisions {
  readonly accepted: readonly Proposal[];
  readonly irrelevant: ReadonlySet<string>;
  /** Old keys that were dealt with before, and have not changed. */
  readonly settled: ReadonlySet<string>;
  /** Settings that someone has written by hand in the local config. They are never overwritten. */
  isByHand(setting: string): boolean;
}

/** Takes what is unambiguous, and leaves the rest open. */
export function makePlan({ oldKeys, proposals: all }: Interpretation, decisions: Decisions, given: Given): Plan {
  const { accepted, settled } = decisions;
  const answered = new Set([...decisions.irrelevant, ...accepted.flatMap(({ sources }) => sources[0]?.key ?? [])]);
  const isIn = ({ setting, sources: [source] }: Proposal): boolean =>
    accepted.some((other) => other.setting === setting && other.sources.some(({ key }) => key === source?.key));
  const fresh = all.filter(
    (proposal) =>
      !answered.has(proposal.sources[0]?.key ?? '') &&
      !isIn(proposal) &&
      !proposal.sources.every(({ key }) => settled.has(key)),
  );
  const model = given('GroupModel') ?? fresh.find(({ setting, doubt }) => setting === 'GroupModel' && !doubt)?.value;
  const whyUnneeded = ({ setting, value }: Proposal): string | undefined => {
    if (decisions.isByHand(setting) || given(setting) === value) return `${setting} is set already`;
    const otherModel = model === '1' ? /\.(Class|Group)(OU|Filter)$|Name(Regex|Replace)$/ : /(Class|Group)Attribute$/;
    return model && otherModel.test(setting) ? `group model ${model} does not use it` : undefined;
  };

  const weighed = [
    ...groupBy(
      fresh.filter((proposal) => !whyUnneeded(proposal)),
      ({ setting }) => setting,
    ).values(),
  ].flatMap((rivals) => weigh(rivals, given));
  const proposals = [...accepted, ...weighed.filter(({ doubt }) => !doubt)];
  const comesFrom =
    ({ key }: OldKey) =>
    (proposal: Proposal) =>
      proposal.sources.some((source) => source.key === key);

  const irrelevant: Plan['irrelevant'][number][] = [];
  const open: OpenKey[] = [];
  for (const old of oldKeys.filter(({ key }) => !settled.has(key))) {
    const suggestions = weighed.filter(({ doubt, sources }) => doubt && sources[0]?.key === old.key);
    if (proposals.some(comesFrom(old)) && !suggestions.length) continue;
    const unneeded = fresh.filter(comesFrom(old)).map(whyUnneeded);
    const isGroupSearch = !roleOf(old) && kindOf(old) && (old.shape === 'dn' || old.shape === 'filter');
    const why = [
      decisions.irrelevant.has(old.key) && 'you said so',
      unneeded.every(Boolean) && unneeded[0],
      isGroupSearch && model === '1' && 'group model 1 does not use it',
      (!suggestions.length || isAlwaysTrue(old.value)) && whyIrrelevant(old),
    ].find(Boolean);
    const unplaced = isGroupSearch
      ? 'nothing says which school it is for, as in School.<id>.ClassOU'
      : 'nothing says what it is for';
    if (why) irrelevant.push({ old, why });
    else
      open.push({
        old,
        suggestions,
        why: suggestions[0]?.doubt ?? unplaced,
        blocking: mayDecideWhoIsSent(old, suggestions, proposals),
      });
  }
  return { proposals, irrelevant, open };
}

/** The proposals for one setting. At most one comes out with no doubt. */
function weigh(rivals: readonly Proposal[], given: Given): Proposal[] {
  const plain = rivals.find(({ doubt, strange }) => !doubt && !strange?.length);
  const checked = rivals.map((proposal) => {
    const { setting, value, doubt, strange } = proposal;
    const taken = given(setting) === undefined ? undefined : `${setting} has another value already`;
    const outranked = plain && plain.value !== value ? strangeDoubt(strange) : undefined;
    return { ...proposal, doubt: doubt ?? taken ?? outranked ?? mistakeIn(setting, value) };
  });
  const [first, ...others] = checked.filter(({ doubt }) => !doubt);
  if (!first) return checked;
  if (others.every(({ value }) => value === first.value))
    return [combined([first, ...others], first.value), ...checked.filter(({ doubt }) => doubt)];
  const names = [first, ...others].map(({ sources }) => sources[0]?.key).join(' and ');
  return checked.map((proposal) => ({
    ...proposal,
    doubt: proposal.doubt ?? `${names} give ${first.setting} different values`,
  }));
}

function mayDecideWhoIsSent(old: OldKey, suggestions: readonly Proposal[], taken: readonly Proposal[]): boolean {
  // Skolon imports nobody who has no class or group.
  const leavesNoGroups =
    suggestions.some(({ setting }) => isGroupSource(setting)) && !taken.some(({ setting }) => isGroupSource(setting));
  if (looksLikeFilter(old) || leavesNoGroups) return true;
  const isOu = old.shape === 'dn' || suggestions.some(({ setting }) => setting.endsWith('OU'));
  return (
    isOu && !says(old, 'obsolete') && Boolean(roleOf(old) ?? kindOf(old) ?? old.school ?? says(old, 'user', 'exclude'))
  );
}

function isGroupSource(setting: string): boolean {
  return /(Class|Group)(Attribute|OU|Filter)$/.test(setting);
}
