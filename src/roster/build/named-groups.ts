import { getOrAdd } from '../../base/collections.ts';
import { nameKey } from '../entry.ts';
import type { Group, GroupKind, School } from '../model.ts';
import type { Delivered } from '../rules.ts';

/** Groups that have no object in the directory, and so are known by school and name: model 1's and the fallback. */
export class NamedGroups {
  private readonly byId = new Map<string, Group>();
  /** An id that was delivered stays as it was, though the name in it is now read in another form. */
  private readonly respelt: ReadonlyMap<string, string>;

  constructor(delivered: Delivered) {
    this.respelt = oddIds(delivered.groups());
  }

  get(kind: GroupKind, school: School, name: string): Group {
    const usual = `${kind}/${escape(school.id)}/${escape(nameKey(name))}`;
    const id = this.respelt.get(usual) ?? usual;
    return getOrAdd(this.byId, id, () => ({ id, kind, name, school, members: [] }));
  }

  withMembers(): Group[] {
    return [...this.byId.values()].filter((group) => group.members.length);
  }
}

/** Each delivered id that is not in its usual form, by that form. If that was delivered too, it wins. */
function oddIds(groups: readonly { readonly id: string }[]): Map<string, string> {
  const usual = (id: string): string =>
    id.replace(/[^/]*$/, (name) => escape(nameKey(name.replaceAll('%2F', '/').replaceAll('%25', '%'))));
  const odd = new Map(groups.filter(({ id }) => /[^ -~\xc0-\xff]| {2}/.test(id)).map(({ id }) => [usual(id), id]));
  for (const { id } of groups) odd.delete(id);
  return odd;
}

function escape(part: string): string {
  return part.replaceAll('%', '%25').replaceAll('/', '%2F');
}
