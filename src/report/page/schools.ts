import { SCHOOL_TABLE } from '../../catalogue/page.ts';
import type { Counts, RosterCounts } from '../../roster/counts.ts';
import type { Run } from '../run.ts';
import { type Html, html } from './template.ts';

type School = RosterCounts['schools'][number];

/** Tonight's schools, and at zero those that have gone since the last delivery. */
export function schoolsOf({ counts, changes }: Run): School[] {
  const nobody = { students: 0, teachers: 0, classes: 0, groups: 0 };
  const gone = (changes?.schools.removed ?? []).map(({ id, name }) => ({ id, name, ...nobody }));
  return [...(counts?.schools ?? []), ...gone];
}

export function schoolLabel({ id, name }: Pick<School, 'id' | 'name'>): string {
  return name === id ? id : `${name} (${id})`;
}

export function schoolTable(run: Run, total: Counts): Html {
  const kind = run.baseline?.kind;
  const before = kind === 'delivered' || kind === 'listed' ? run.changes?.schoolsBefore : undefined;
  const schools = schoolsOf(run);
  const changeAt = (school: School, role: 'students' | 'teachers'): number =>
    before ? school[role] - (before.get(school.id)?.[role] ?? 0) : 0;
  const hasChanged = schools.some((school) => changeAt(school, 'students') || changeAt(school, 'teachers'));
  const rows = schools.map(
    (school) =>
      html`<tr data-school="${school.id}">
        <th scope="row">${schoolLabel(school)}</th>
        ${cells(school, changeAt(school, 'students'), changeAt(school, 'teachers'))}
      </tr>`,
  );
  return html`<section>
    <h2>${SCHOOL_TABLE.heading}</h2>
    <div class="schools" tabindex="0" role="region" aria-label="${SCHOOL_TABLE.label}">
      <table>
        <thead>
          <tr>
            ${SCHOOL_TABLE.columns.map((name) => html`<th scope="col">${name}</th>`)}
          </tr>
        </thead>
        <tbody>
          ${rows}
        </tbody>
        <tfoot>
          <tr>
            <th scope="row">${SCHOOL_TABLE.total}</th>
            ${cells(total)}
          </tr>
        </tfoot>
      </table>
    </div>
    <p class="facts">
      ${hasChanged && (kind === 'listed' ? SCHOOL_TABLE.changeFromFile : SCHOOL_TABLE.change)}
      ${!!run.excluded && SCHOOL_TABLE.excluded(run.excluded)}
    </p>
  </section>`;
}

function cells({ students, teachers, classes, groups }: Counts, studentChange = 0, teacherChange = 0): Html[] {
  return [cell(students, studentChange), cell(teachers, teacherChange), cell(classes), cell(groups)];
}

/** The change stands first, so that the counts line up. */
function cell(count: number, change = 0): Html {
  const [direction, sign] = change > 0 ? ['up', '+'] : ['down', '−'];
  return html`<td>
    ${change !== 0 && html`<span class="${direction}">(${sign}${Math.abs(change)})</span> `}${count}
  </td>`;
}
