import { parseYear } from '../../../roster/year.ts';
import type { Evidence } from '../../evidence/evidence.ts';
import { type Found, sampleOf } from '../../evidence/holdings.ts';
import type { Column } from '../../evidence/table.ts';
import type { Proposal } from '../../old/proposal.ts';
import { finding } from '../candidate.ts';
import type { Clues } from '../clues.ts';
import type { Grouping } from './grouping.ts';

/**
 * The file shows no years. Where no key's name says which attribute has them, it is the one that holds years and
 * that some key names. With no old keys at all, the classes' names must bear it out.
 */
export function yearSetting({ census, holdings }: Evidence, clues: Clues, grouping: Grouping | undefined): Proposal[] {
  if (clues.stated('AD_GradeAttribute') ?? clues.stated('AD_StudentGradeAttribute')) return [];
  const pupils = sampleOf(holdings.current.student);
  const fitting = census.userAttributes.columns
    .filter((column) => share(pupils, ({ user }) => parseYear(column.of(user)[0] ?? '')) > 0.7)
    .map((column) => ({ column, ...clues.backing(column.name, 'AD_GradeAttribute', 'student') }))
    .filter(({ column, sources }) =>
      clues.keys.some(({ own }) => !own) ? sources.length : grouping && agreesWithClasses(column, pupils, grouping),
    );
  return fitting.length === 1
    ? fitting.map(({ column, sources }) =>
        finding('AD_GradeAttribute', column.name, sources, "the pupils' values are years"),
      )
    : [];
}

function agreesWithClasses(column: Column, pupils: readonly Found[], grouping: Grouping): boolean {
  const numberIn = (text = ''): number => Number(/\d+/.exec(text)?.[0]);
  return share(pupils, ({ user }) => numberIn(grouping.classOf(user)) === numberIn(column.of(user)[0])) > 0.5;
}

function share<T>(items: readonly T[], fits: (item: T) => unknown): number {
  return items.filter(fits).length / items.length;
}
