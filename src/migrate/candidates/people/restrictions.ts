import { countOf } from '../../../base/text.ts';
import { nearestKey } from '../../../config/keys/names.ts';
import { ROLES, type Role } from '../../../roster/model.ts';
import { nestedMembers, type User } from '../../evidence/census.ts';
import type { Evidence } from '../../evidence/evidence.ts';
import { isUnder } from '../../evidence/ou-tree.ts';
import type { Column } from '../../evidence/table.ts';
import { keepsOut, kindOf, type OldKey, roleOf, says } from '../../old/old-key.ts';
import type { Proposal } from '../../old/proposal.ts';
import { yesOrNoOf } from '../../old/shape.ts';
import { PROTECTED } from '../../old/vocabulary.ts';
import type { Prospects } from '../../score/people.ts';
import { few } from '../../score/tolerance.ts';
import { finding } from '../candidate.ts';
import type { Clues, PlaceClue } from '../clues.ts';
import { exclusionSetting, joinExclusions } from '../named/exclusions.ts';
import { type OldFilter, placeOldFilters } from './old-filters.ts';

interface Skip {
  readonly setting: string;
  readonly word: string;
  readonly fits: (user: User) => boolean;
}

const SKIPS: readonly Skip[] = [
  { setting: 'AD_SkipDisabled', word: 'disabled', fits: (user) => user.isDisabled },
  { setting: 'AD_SkipExpired', word: 'expired', fits: (user) => user.isExpired && !user.isDisabled },
];

/** All in the old config that keeps people out. It holds for every candidate, though the file may fit without it. */
export interface Restrictions {
  readonly settings: readonly Proposal[];
  readonly filters: Record<Role, readonly OldFilter[]>;
  /** Keys that may be filters. One that gets no place must not be passed over. */
  readonly tried: readonly OldKey[];
  lets(user: User, role: Role): boolean;
  /** Excluded, or kept out by a "not" in a filter: to be counted, and never named. */
  readonly isUnnamed: (user: User, role: Role | undefined) => boolean;
}

interface Inputs extends Evidence, Prospects {
  readonly clues: Clues;
  readonly places: readonly PlaceClue[];
  readonly usedColumns: readonly Column[];
}

export async function restrictionsOf(inputs: Inputs): Promise<Restrictions> {
  const { filters, tried } = await placeOldFilters(inputs);
  const exclusions = inputs.places
    .map((place) => ({ place, users: usersIn(place, inputs) }))
    .filter(({ place, users }) => isExclusion(place, users, inputs));
  const excluded = new Set(exclusions.flatMap(({ users }) => users));
  const passes = (user: User, role: Role): boolean =>
    !excluded.has(user) && filters[role].every((filter) => filter.passes(user));
  const skips = SKIPS.flatMap((skip) => {
    const proposal = skipping(skip, inputs, passes);
    return proposal ? { ...skip, proposal } : [];
  });
  // Our own stay as they are written, even if they are not found: then the roster is refused.
  const own = inputs.clues.keys.filter((old) => old.own && /^AD_Exclude/i.test(old.key));
  const isNew = ({ dn, old }: PlaceClue): boolean =>
    !old.own && !exclusions.some(({ place }) => place.old.own && place.dn === dn);
  const settings = [
    ...own.map((old) => finding(nearestKey(old.key) ?? old.key, old.value, [old], 'it is set')),
    ...exclusions.map(({ place, users }) => {
      const [setting, evidence] = [exclusionSetting(place), `it keeps out ${countOf(users.length, 'user')}`];
      return finding(setting, isNew(place) ? place.dn : '', [place.old], evidence);
    }),
  ];
  return {
    settings: [...joinExclusions(settings), ...skips.map(({ proposal }) => proposal)],
    filters,
    tried,
    lets: (user, role) => passes(user, role) && !skips.some(({ fits }) => fits(user)),
    isUnnamed: (user, role) =>
      excluded.has(user) ||
      (role ? [role] : ROLES).some((each) =>
        filters[each].some((filter) => mayProtect(filter) && !filter.passes(user)),
      ),
  };
}

/** A filter whose only "not" is about disabled accounts protects nobody. */
function mayProtect({ text }: OldFilter): boolean {
  return /!(?!\s*\(?\s*userAccountControl)/i.test(text);
}

function usersIn({ dn, isGroup }: PlaceClue, { census }: Evidence): readonly User[] {
  const [group, ous] = [census.group(dn), new Set([census.ous.find(dn) ?? []].flat())];
  return isGroup ? (group ? nestedMembers(group) : []) : census.users.filter(({ ou }) => ous.size && isUnder(ou, ous));
}

/** The words say so, and the file does not deny it. Or there are no words, and nobody in it is in Skolon, though they could be. */
function isExclusion({ old, dn, isGroup }: PlaceClue, users: readonly User[], inputs: Inputs): boolean {
  const { holdings, census } = inputs;
  if (old.own) return /^AD_Exclude/i.test(old.key);
  const held = users.filter((user) => holdings.byUser.has(user)).length;
  if (PROTECTED.test(`${old.key} ${dn}`)) return held <= few(holdings.people.length);
  if (keepsOut(old)) {
    const isAboutGroups = says(old, 'class') || (!isGroup && !users.length && census.ous.find(dn));
    return !isAboutGroups && held <= few(holdings.people.length) && held * 2 <= users.length - Number(held > 0);
  }
  const couldBeHeld = (user: User): boolean =>
    ROLES.some((role) => inputs.schoolOf(user, role) === 'known' && inputs.hasGroup(user, role));
  return (
    old.shape === 'dn' && !(roleOf(old) ?? old.school ?? (!isGroup && kindOf(old))) && !held && users.some(couldBeHeld)
  );
}

/** As the old config says. If it says nothing, then where the file lacks most such accounts. */
function skipping(
  { setting, word, fits }: Skip,
  inputs: Inputs,
  passes: (user: User, role: Role) => boolean,
): Proposal | undefined {
  const { census, holdings, clues } = inputs;
  const stated = clues.stated(setting);
  if (stated)
    return yesOrNoOf(stated.value) ? finding(setting, 'true', stated.sources, 'the config says so') : undefined;
  const peopled = new Set([...holdings.current.student, ...holdings.current.teacher].map(({ user }) => user.ou));
  const wouldBeImported = (user: User): boolean =>
    ROLES.some((role) => passes(user, role) && inputs.schoolOf(user, role) !== 'none' && inputs.hasGroup(user, role));
  const accounts = census.users.filter((user) => fits(user) && peopled.has(user.ou) && wouldBeImported(user));
  const absent = accounts.filter((user) => !holdings.byUser.has(user)).length;
  const evidence = `the file lacks ${absent} of the ${countOf(accounts.length, `${word} account`)} that would be sent`;
  return absent * 2 >= accounts.length && absent ? finding(setting, 'true', [], evidence) : undefined;
}
