import { AdSyncError, Exit } from '../../base/errors.ts';
import { readSheets, type Sheet } from './spreadsheet.ts';

// What the columns hold is published. Their headers are not, so these are our guesses, in Swedish and English.
// They are matched in lower case, with only a to z left.
const COLUMNS = {
  email: ['e-mail (E-post)', /^(user|anvandar(ens)?)?(e?mail|epost|e?mejl)(add?ress)?$/],
  role: ['role (Roll)', /^(user|account|anvandar|konto)?(roles?|roll(er)?|type?)$/],
  school: ['school (Skola)', /^(schools?|skola|skolor|skolenhet|skol|skolans|enhet)(name|namn|id)?$/],
  userName: ['user name (Användarnamn)', /^(user(name)?|login|anvandarnamn|anvandare)$/],
  name: ['name (Namn)', /^((group|grupp|gruppens|class|klass)(name|namn)?|name|namn|klassgrupp|classgroup)$/],
  students: [
    'number of pupils (Antal elever)',
    /^((numberof|noof|nrof|num|total|antal)?(students|pupils|elever)(count|antal)?|(student|pupil)count|elevantal)$/,
  ],
  teachers: [
    'number of teachers (Antal lärare)',
    /^((numberof|noof|nrof|num|total)?teachers|antallarare|larare|teachers?count|larare?antal)$/,
  ],
} as const;

type Column = keyof typeof COLUMNS;
type Header = Partial<Record<Column, number>>;

const NEEDED = { users: ['email', 'role', 'school'], groups: ['name', 'school', 'students', 'teachers'] } as const;

export interface ListedUser {
  readonly userName: string;
  readonly email: string;
  readonly role: string;
  readonly school: string;
}

export interface ListedGroup {
  readonly name: string;
  readonly school: string;
  readonly students: number;
  readonly teachers: number;
}

/** Skolon's export of what it holds. A list is undefined if the file has no such table. */
export interface ValidationFile {
  users?: ListedUser[];
  groups?: ListedGroup[];
}

export async function readValidationFile(path: string): Promise<ValidationFile> {
  const sheets = await readSheets(path, (row) => sizeOf(headerOf(row)));
  const file: ValidationFile = {};
  for (const sheet of sheets) readTables(sheet, file, path);
  if (file.users ?? file.groups) return file;
  const nearest = sheets
    .flat()
    .reduce<readonly string[]>((best, row) => (sizeOf(headerOf(row)) > sizeOf(headerOf(best)) ? row : best), []);
  throw missingColumns(path, headerOf(nearest));
}

/** Several files as one, such as one of users and one of groups, or one for each school. */
export async function readValidationFiles(paths: readonly string[]): Promise<ValidationFile> {
  const all: ValidationFile = {};
  for (const path of new Set(paths)) {
    const { users, groups } = await readValidationFile(path);
    if (users) all.users = (all.users ?? []).concat(users);
    if (groups) all.groups = (all.groups ?? []).concat(groups);
  }
  return all;
}

/** A sheet may have a title above the header, and a second table below the first. */
function readTables(sheet: Sheet, file: ValidationFile, path: string): void {
  let header: Header | undefined;
  for (const [index, row] of sheet.entries()) {
    // Of a city's rows, few are worth a closer look.
    const found = row.some((cell) => cell.includes('@')) ? {} : headerOf(row);
    if (sizeOf(found) >= 3) {
      if (missingFrom(found).length) throw missingColumns(path, found);
      header = found;
      file[kindOf(header)] ??= [];
      continue;
    }
    const cell = (column: Column): string => row[header?.[column] ?? -1] ?? '';
    const count = (column: Column): number => {
      // Excel may show 1200 as 1 200, 1,200, 1200,00 or 1,2E+03, and 0 as a dash.
      const number = Number(
        cell(column)
          .replace(/\s|^-$|,(?=\d{3}$)/g, '')
          .replace(',', '.'),
      );
      if (Number.isInteger(number) && number >= 0) return number;
      throw new AdSyncError(
        Exit.usage,
        `${path} row ${index + 1}: "${cell(column)}" is not a ${COLUMNS[column][0]}.`,
        'Export the file from Skolon again.',
      );
    };
    // Titles, sums and footnotes have no school.
    if (!header || !(cell('school') || cell('email').includes('@')) || row.filter(Boolean).length < 2) continue;
    if (kindOf(header) === 'users')
      file.users?.push({
        userName: cell('userName'),
        email: cell('email'),
        role: cell('role'),
        school: cell('school'),
      });
    else
      file.groups?.push({
        name: cell('name'),
        school: cell('school'),
        students: count('students'),
        teachers: count('teachers'),
      });
  }
}

function headerOf(row: readonly string[]): Header {
  const words = row.map((cell) =>
    cell
      .slice(0, 60)
      .normalize('NFD')
      .toLowerCase()
      .replace(/\(.*\)|[^a-z]/g, ''),
  );
  const places = Object.entries(COLUMNS).map(
    ([column, [, pattern]]) => [column, words.findIndex((word) => pattern.test(word))] as const,
  );
  return Object.fromEntries(places.filter(([, place]) => place !== -1));
}

function sizeOf(header: Header): number {
  return Object.keys(header).length;
}

function kindOf({ email, userName, students, teachers }: Header): keyof typeof NEEDED {
  return email === undefined && userName === undefined && (students ?? teachers) !== undefined ? 'groups' : 'users';
}

function missingFrom(header: Header): Column[] {
  return NEEDED[kindOf(header)].filter((column) => header[column] === undefined);
}

function missingColumns(path: string, header: Header): AdSyncError {
  const names = (columns: readonly Column[]): string => columns.map((column) => COLUMNS[column][0]).join(', ');
  return new AdSyncError(
    Exit.usage,
    `${path} has no column for ${names(missingFrom(header))}.`,
    `Check that it is Skolon's validation file, or rename the header. Users need ${names(NEEDED.users)}. Groups need ${names(NEEDED.groups)}.`,
  );
}
