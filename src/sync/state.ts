import { createHash } from 'node:crypto';
import { closeSync, existsSync, mkdirSync, openSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, messageOf, unwritableLogFolder } from '../errors.ts';
import { stageFile, type StagedFile } from '../files.ts';
import { inBatches } from '../roster/collections.ts';
import type { GroupKind, Role } from '../roster/model.ts';
import { showTime } from '../time.ts';
import type { Baseline } from './guard.ts';
import { EMPTY_SNAPSHOT, type Snapshot, type SnapshotPerson } from './snapshot.ts';

// JSON lines: a header, the schools, the groups, the people a thousand a line, and a checksum of all that.
const STATE_VERSION = 1;
const NEWLINE = 10;

interface Header {
  readonly version: number;
  readonly deliveredAt: string;
}

type SchoolRow = [id: string, name: string];
type GroupRow = [id: string, kind: GroupKind, name: string, school: number];
type PersonRow = [
  id: string,
  name: string,
  role: Role,
  schools: readonly number[],
  groups: readonly number[],
  details: readonly number[],
];

/** What the last accepted delivery held. */
export type State = Baseline & { readonly snapshot: Snapshot; readonly deliveredAt?: string };

function statePath(logFolder: string): string {
  return join(logFolder, 'state', 'roster.jsonl');
}

/** `lastSuccess` is what last-run.json remembers, which tells a lost state from a first run. */
export function readState(logFolder: string, lastSuccess: string | null): State {
  const path = statePath(logFolder);
  const unusable = (cause: string): State => ({
    kind: 'unusable',
    reason: `The state in ${path} ${cause}, so there is no telling who would be removed.`,
    snapshot: EMPTY_SNAPSHOT,
  });
  try {
    const lines = splitLines(readFileSync(path));
    const { version, deliveredAt } = parseLine<Header>(lines[0]);
    if (version > STATE_VERSION) return unusable(`is from a newer release of AdSync (format ${version})`);
    const checksum = createHash('sha256');
    for (const line of lines.slice(0, -1)) checksum.update(line);
    if (parseLine<{ sha256?: string }>(lines.at(-1)).sha256 !== checksum.digest('hex')) return unusable('is damaged');
    return { kind: 'delivered', deliveredAt, snapshot: parseSnapshot(lines.slice(1, -1)) };
  } catch (error) {
    if (codeOf(error) !== 'ENOENT')
      return unusable(codeOf(error) ? `cannot be read (${messageOf(error)})` : 'is damaged');
    if (lastSuccess) return unusable(`is missing, though a roster was delivered on ${showTime(lastSuccess)}`);
    return { kind: 'first', snapshot: EMPTY_SNAPSHOT };
  }
}

function parseSnapshot([schools, groups, ...people]: readonly Buffer[]): Snapshot {
  return {
    schools: parseLine<SchoolRow[]>(schools).map(([id, name]) => ({ id, name })),
    groups: parseLine<GroupRow[]>(groups).map(([id, kind, name, school]) => ({ id, kind, name, school })),
    *people() {
      for (const line of people) yield* parseLine<PersonRow[]>(line).map(personFrom);
    },
  };
}

function personFrom([id, name, role, schools, groups, details]: PersonRow): SnapshotPerson {
  return { id, name, role, schools, groups, details };
}

function splitLines(bytes: Buffer): Buffer[] {
  const lines: Buffer[] = [];
  for (let start = 0; start < bytes.length;) {
    lines.push(bytes.subarray(start, (start = bytes.indexOf(NEWLINE, start) + 1 || bytes.length)));
  }
  return lines;
}

function parseLine<T>(line: Buffer | undefined): T {
  return JSON.parse(line?.toString() ?? '') as T;
}

/** Puts the new state on disk before the upload, so that a full disk is found while nothing has been sent. */
export function stageState(logFolder: string, snapshot: Snapshot, deliveredAt: string): StagedFile {
  const path = statePath(logFolder);
  const orExplain = <T>(write: () => T): T => {
    try {
      return write();
    } catch (error) {
      throw unwritableLogFolder(path, error);
    }
  };
  const staged = orExplain(() => {
    mkdirSync(dirname(path), { recursive: true });
    // A file that is read-only, or held by another program, could not be replaced afterwards.
    if (existsSync(path)) closeSync(openSync(path, 'r+'));
    return stageFile(path, withChecksum(rowsOf(snapshot, deliveredAt)), 0o600);
  });
  return { ...staged, commit: () => orExplain(() => staged.commit()) };
}

function* rowsOf(snapshot: Snapshot, deliveredAt: string): Generator<Header | SchoolRow[] | GroupRow[] | PersonRow[]> {
  yield { version: STATE_VERSION, deliveredAt };
  yield snapshot.schools.map(({ id, name }): SchoolRow => [id, name]);
  yield snapshot.groups.map(({ id, kind, name, school }): GroupRow => [id, kind, name, school]);
  for (const people of inBatches(snapshot.people(), 1000)) {
    yield people.map(({ id, name, role, schools, groups, details }): PersonRow => [
      id,
      name,
      role,
      schools,
      groups,
      details,
    ]);
  }
}

function* withChecksum(rows: Iterable<unknown>): Generator<Buffer | string> {
  const checksum = createHash('sha256');
  for (const row of rows) {
    const line = Buffer.from(`${JSON.stringify(row)}\n`);
    checksum.update(line);
    yield line;
  }
  yield `${JSON.stringify({ sha256: checksum.digest('hex') })}\n`;
}
