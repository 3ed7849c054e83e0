import { getOrAdd } from '../../base/collections.ts';
import { nameKey } from '../entry.ts';
import type { Group, GroupKind, School } from '../model.ts';
import type { Delivered } from '../rules.ts';

/** Groups that have no object in the directory, and so are known by school and name: model 1's and the fallback. */
export class NamedGroups {
  private readonly byId = new Map<string, Group>();
  /** An id that was delivered stays as it was, though the name in it is now read in another form. */
  private respelt: Map<string, string> | undefined;

  constructor(private readonly delivered: Delivered) {}

  get(kind: GroupKind, school: School, name: string): Group {
    const usual = `${kind}/${escape(school.id)}/${escape(nameKey(name))}`;
    const ids = this.delivered.groupIds();
    const id = ids.has(usual) ? usual : ((this.respelt ??= this.oddIds()).get(usual) ?? usual);
    return getOrAdd(this.byId, id, () => ({ id, kind, name, school, members: [] }));
  }

  private oddIds(): Map<string, string> {
    const usual = (id: string): string =>
      id.replace(/[^/]*$/, (name) => escape(nameKey(name.replaceAll('%2F', '/').replaceAll('%25', '%'))));
    return new Map([...this.delivered.groupIds()].map((id) => [usual(id), id]));
  }

  withMembers(): Group[] {
    return [...this.byId.values()].filter((group) => group.members.length);
  }
}

function escape(part: string): string {
  return part.replaceAll('%', '%25').replaceAll('/', '%2F');
}
