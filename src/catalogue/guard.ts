import { counted } from './nouns.ts';
import { listed, Phrase, say } from './phrase.ts';

/** "12 of 22 people at SJO" */
export interface Share {
  readonly part: number;
  readonly whole: number;
  readonly who: Phrase;
}

function shares(all: readonly Share[]): Phrase {
  return listed(
    all.map(({ part, whole, who }) => say(`${part} of ${whole} ${who.en}`, `${part} av ${whole} ${who.sv}`)),
    6,
  );
}

function againstLimit([only, second]: readonly Share[], setting: string, limit: number): Phrase {
  const percent = only?.whole && !second ? `${Math.ceil((only.part * 1000) / only.whole) / 10}` : '';
  return say(
    `${percent && `${percent}%; `}${setting} is ${limit}`,
    `${percent && `${percent.replace('.', ',')} %; `}${setting} är ${limit}`,
  );
}

function tooMany(all: readonly Share[], verb: Phrase, setting: string, limit: number): Phrase {
  const [who, how] = [shares(all), againstLimit(all, setting, limit)];
  return say(`${who.en} ${verb.en} (${how.en})`, `${who.sv} ${verb.sv} (${how.sv})`);
}

/** The guard's reasons. None of them names a person, so that they can be mailed. */
export const GUARD = {
  inClass: (name: Phrase): Phrase => say(`pupils in ${name.en}`, `elever i ${name.sv}`),
  empty: say('The roster is empty', 'Det finns ingen att skicka'),
  state: (path: string, fault: Phrase): Phrase =>
    say(
      `The state in ${path} ${fault.en}, so there is no telling who would be removed`,
      `Filen ${path} ${fault.sv}, så det går inte att veta vilka som skulle tas bort`,
    ),
  stateFaults: {
    damaged: say('is damaged', 'är skadad'),
    newer: (format: number): Phrase =>
      say(
        `is from a newer release of AdSync (format ${format})`,
        `kommer från en nyare version av AdSync (format ${format})`,
      ),
    unreadable: (error: string): Phrase => say(`cannot be read (${error})`, `går inte att läsa (${error})`),
    missing: (time: string): Phrase =>
      say(`is missing, though a roster was delivered on ${time}`, `saknas, trots att en leverans gjordes ${time}`),
  },
  roleEmpty: (role: Phrase): Phrase =>
    say(
      `The settings name an OU for ${role.en}, but it yields none`,
      `Inställningarna anger ett OU för ${role.sv}, men där finns inga`,
    ),
  noGroups: say(
    'Nobody has a class or teaching group, so Skolon would import nobody',
    'Ingen har någon klass eller undervisningsgrupp, så Skolon skulle inte läsa in någon',
  ),
  removals: (all: readonly Share[], limit: number): Phrase =>
    tooMany(all, say('would be removed', 'skulle tas bort'), 'MaxRemovalPercent', limit),
  memberships: (part: number, whole: number, limit: number): Phrase =>
    tooMany(
      [{ part, whole, who: say('class and group memberships', 'medlemskap i klasser och grupper') }],
      say('would go', 'skulle försvinna'),
      'MaxMembershipRemovalPercent',
      limit,
    ),
  additions: (share: Share, limit: number): Phrase => {
    const [{ part, whole, who }, how] = [share, againstLimit([share], 'MaxAdditionPercent', limit)];
    return say(
      `${part} would be added to ${whole} ${who.en} (${how.en})`,
      `${part} skulle läggas till utöver ${whole} ${who.sv} (${how.sv})`,
    );
  },
  theRole: (role: Phrase): Phrase => say(`The role ${role.en}`, `Rollen ${role.sv}`),
  theSchool: (id: string): Phrase => say(`The school ${id}`, `Skolan ${id}`),
  gone: (what: Phrase, before: number, someLeft: boolean): Phrase => {
    const people = counted(before, 'person');
    return say(
      `${what.en} had ${people.en} last time, and has ${someLeft ? 'none with a class or group' : 'none'} now`,
      `${what.sv} hade ${people.sv} förra gången och har nu ingen${someLeft ? ' med klass eller grupp' : ''}`,
    );
  },
  stillHeld: (count: number): Phrase => {
    const people = counted(count, 'person');
    return say(
      `The hold is neither mended nor approved for ${people.en}`,
      `För ${people.sv} är det som hålls kvar varken rättat eller godkänt`,
    );
  },
  exclusions: (count: number, limit: number): Phrase =>
    say(
      `${count} people in Skolon have become excluded, which is too many at once (MaxRemovalPercent is ${limit}). Check what AD_ExcludeGroup and AD_ExcludeOU hold`,
      `${count} personer i Skolon har blivit undantagna, vilket är för många på en gång (MaxRemovalPercent är ${limit}). Kontrollera vad AD_ExcludeGroup och AD_ExcludeOU innehåller`,
    ),
  attributesGone: (names: readonly string[], connection: string): Phrase => {
    const which = listed(names, 20);
    return say(
      `Nobody has ${which.en} now, though more than ten had last time. Check what the account may read: ${connection}`,
      `Ingen har ${which.sv} längre, trots att fler än tio hade det förra gången. Kontrollera vad synkkontot får läsa. Anslutning, på engelska: ”${connection}”`,
    );
  },
  marksGone: (names: readonly string[], added: number, connection: string): Phrase => {
    const [which, people] = [listed(names, 20), counted(added, 'person')];
    return say(
      `Nobody has ${which.en} now, and ${people.en} would be added whom it may have kept out. Before you approve, check that the account may still read it: ${connection}`,
      `Ingen har ${which.sv} längre, och ${people.sv} som det kan ha hållit utanför skulle läggas till. Kontrollera att synkkontot fortfarande får läsa det innan du godkänner. Anslutning, på engelska: ”${connection}”`,
    );
  },
  cannotHold: say(
    'OnGuard is hold, but the state has too little to send these people as they were. It has enough after the next delivery',
    'OnGuard är hold, men det som sparats räcker inte för att skicka de här personerna som de var. Det räcker efter nästa leverans',
  ),

  stopped: say(
    'The guard stopped the sync, since Skolon deletes whoever is missing from it.',
    'Skyddet stoppade synken, eftersom Skolon raderar alla som saknas i leveransen.',
  ),
  holding: (since: string, days: number): Phrase => {
    const long = days ? counted(days, 'day') : say('less than a day', 'mindre än en dag');
    return say(
      `The guard holds some changes back, and lets all else through. The hold has lasted ${long.en}, since ${since}.`,
      `Skyddet håller kvar vissa ändringar och släpper igenom allt annat. Det har pågått ${days ? `i ${long.sv}, ` : ''}sedan ${since}.`,
    );
  },
  advice: say(
    'If this is a mistake, correct AD or the config. If it is meant, as at a new school year, run "AdSync approve".',
    'Om det är ett misstag rättar du i AD eller i konfigurationen. Om det är avsiktligt, som vid läsårsskiftet, kör du "AdSync approve".',
  ),
  emptyAdvice: say(
    'Run "AdSync check" to see which setting finds nobody. An empty roster is never sent, and cannot be approved.',
    'Kör "AdSync check" för att se vilken inställning som inte hittar någon. En tom lista skickas aldrig och går inte att godkänna.',
  ),
};
