import { getOrAdd } from '../base/collections.ts';
import type { Group, GroupKind, School } from './model.ts';
import { fold } from '../base/text.ts';

/** Groups that have no object in the directory, and so are known by school and name: model 1's and the fallback. */
export class NamedGroups {
  private readonly byId = new Map<string, Group>();

  get(kind: GroupKind, school: School, name: string): Group {
    const id = `${kind}/${escape(school.id)}/${escape(fold(name))}`;
    return getOrAdd(this.byId, id, () => ({ id, kind, name, school, members: [] }));
  }

  withMembers(): Group[] {
    return [...this.byId.values()].filter((group) => group.members.length);
  }
}

function escape(part: string): string {
  return part.replaceAll('%', '%25').replaceAll('/', '%2F');
}
