import { isNobody, Sid } from './sids.ts';

/** One line of an access control list. */
export interface Ace {
  readonly allows: boolean;
  readonly flags: number;
  readonly mask: number;
  readonly sid: string;
}

export interface Permissions {
  readonly owner: string | undefined;
  /** No list at all, as on FAT, lets everyone do everything. */
  readonly aces: readonly Ace[] | undefined;
}

const OBJECT_INHERIT = 0x1;
const INHERIT_ONLY = 0x8;

const READ_DATA = 0x1;
/** In a folder: add a file. */
const WRITE_DATA = 0x2;
const APPEND_DATA = 0x4;
const DELETE_CHILD = 0x40;
const DELETE = 0x10000;
const WRITE_DAC = 0x40000;
const WRITE_OWNER = 0x80000;
const ALL = 0x1f01ff;

/** GENERIC_ALL, GENERIC_WRITE and GENERIC_READ, as they apply to files. */
const GENERIC = [
  [0x10000000, ALL],
  [0x40000000, WRITE_DATA | APPEND_DATA],
  [0x80000000, READ_DATA],
] as const;

/** Whoever may change the list or its owner can take every other right. */
const TAKE_OVER = WRITE_DAC | WRITE_OWNER;

/** For each deed, the rights of which one is enough. */
const DEEDS = {
  read: READ_DATA | TAKE_OVER,
  readFilesIn: READ_DATA | TAKE_OVER,
  change: WRITE_DATA | APPEND_DATA | DELETE | TAKE_OVER,
  changeFilesIn: WRITE_DATA | DELETE_CHILD | DELETE | TAKE_OVER,
  /** Move a folder, or one in it, aside and put another in its place. */
  swap: DELETE_CHILD | DELETE | TAKE_OVER,
  /** The same for a drive, which cannot be moved itself. */
  swapIn: DELETE_CHILD | TAKE_OVER,
} as const;

export type Deed = keyof typeof DEEDS;

/**
 * The SIDs that the permissions let do the deed. A denial counts only for its own SID or for Everyone, since who is in
 * which group is not known here, so the answer errs towards naming one too many.
 */
export function whoMay(deed: Deed, { owner, aces }: Permissions): string[] {
  if (!aces) return [Sid.everyone];
  const applying = aces.filter(({ flags }) =>
    deed === 'readFilesIn' ? flags & OBJECT_INHERIT : !(flags & INHERIT_ONLY),
  );
  const lines = withOwner(applying, owner);
  const sids = new Set(lines.map(({ sid }) => sid));
  return [...sids].filter((sid) => !isNobody(sid) && rightsOf(sid, lines) & DEEDS[deed]);
}

/** An owner may always change the list, unless a line for OWNER RIGHTS says what it may do. */
function withOwner(aces: readonly Ace[], owner: string | undefined): readonly Ace[] {
  if (!owner) return aces;
  if (aces.some(({ sid }) => sid === Sid.ownerRights))
    return aces.map((ace) => (ace.sid === Sid.ownerRights ? { ...ace, sid: owner } : ace));
  return [{ allows: true, flags: 0, mask: WRITE_DAC, sid: owner }, ...aces];
}

/** The first line that speaks of a right decides it. */
function rightsOf(sid: string, aces: readonly Ace[]): number {
  let [allowed, denied] = [0, 0];
  for (const ace of aces) {
    const mask = GENERIC.reduce((all, [generic, rights]) => (ace.mask & generic ? all | rights : all), ace.mask);
    if (ace.allows && ace.sid === sid) allowed |= mask & ~denied;
    if (!ace.allows && (ace.sid === sid || ace.sid === Sid.everyone)) denied |= mask;
  }
  return allowed;
}
