import { groupBy } from '../../../base/collections.ts';
import { schoolKey } from '../../../config/keys/names.ts';
import type { Census, User } from '../../evidence/census.ts';
import type { Found } from '../../evidence/holdings.ts';
import { bySubtree, commonAncestor, type Ou, wayUp } from '../../evidence/ou-tree.ts';
import type { Proposal } from '../../old/proposal.ts';
import { finding } from '../candidate.ts';
import type { PlaceClue } from '../clues.ts';

export interface SchoolOus {
  readonly settings: readonly Proposal[];
  readonly isBacked: boolean;
  idsOf(user: User): string[];
}

/** Schools by where their people are. An id that nothing else gives is the OU's name. */
export function schoolOus(
  people: readonly Found[],
  { census, places }: { readonly census: Census; readonly places: readonly PlaceClue[] },
  knownId: (schoolName: string) => string | undefined,
): SchoolOus {
  const owners = ownersOf(people.filter(({ schools }) => schools.length === 1));
  const schools = [...groupBy(owners.keys(), (ou) => owners.get(ou) ?? '')].map(([name, ous]) => {
    const keys = places
      .filter(
        ({ dn, old }) => old.school && wayUp(census.ous.find(dn) ?? census.ous.root).some((ou) => ous.includes(ou)),
      )
      .map(({ old }) => old);
    return { ous, keys, id: keys[0]?.school?.id ?? knownId(name) ?? idLike(ous[0]?.name ?? name) };
  });
  const ids = new Map(schools.flatMap(({ ous, id }) => ous.map((ou) => [ou, id])));
  return {
    isBacked: schools.every(({ keys }) => keys.length),
    idsOf: ({ ou }) => wayUp(ou).flatMap((above) => ids.get(above) ?? []),
    settings: schools.map(({ id, ous }) => {
      const sources = places.filter(({ dn }) => ous.includes(census.ous.find(dn) as Ou)).map(({ old }) => old);
      return finding(
        schoolKey(id, 'UserOU'),
        ous.map(({ dn }) => dn).join('|'),
        sources,
        "the school's people are there",
      );
    }),
  };
}

/** The highest OUs that belong to one school each, with its name. */
function ownersOf(people: readonly Found[]): Map<Ou, string> {
  const schoolOf = ({ schools }: Found): string => schools[0] ?? '';
  const [everywhere, subtrees] = [groupBy(people, schoolOf), bySubtree(people, ({ user }) => user.ou)];
  const owners = new Map<Ou, string>();
  const visit = (ou: Ou): void => {
    const here = subtrees.get(ou) ?? [];
    const [largest, ...others] = [...groupBy(here, schoolOf)].sort((a, b) => b[1].length - a[1].length);
    // A few who are far from the rest of their school have been moved there since.
    const ofSchool = everywhere.get(largest?.[0] ?? '')?.length ?? 0;
    if (!largest || (largest[1].length <= 2 && ofSchool > 10 && !ou.parent?.parent)) return;
    const holdsAnother = others.some(([name, { length }]) => length * 2 > (everywhere.get(name)?.length ?? 0));
    if (largest[1].length >= 0.7 * here.length && !holdsAnother) owners.set(ou, largest[0]);
    else ou.children.forEach(visit);
  };
  const top = commonAncestor([...new Set(people.map(({ user }) => user.ou))]);
  if (top) visit(top);
  return owners;
}

/** A list of ids is written with these signs between them. */
function idLike(name: string): string {
  return name.replace(/[,;|]/g, '');
}
