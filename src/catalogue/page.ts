import { type Phrase, say } from './phrase.ts';

/** The report's own words. */
export const PAGE = {
  facts: (dryRun: boolean, time: string, seconds: string, exitCode: number): Phrase =>
    say(
      `${dryRun ? 'Dry run' : 'Sync'} of ${time}, ${seconds} s, exit code ${exitCode}.`,
      `${dryRun ? 'Provkörning' : 'Synk'} ${time}, ${seconds.replace('.', ',')} s, slutkod ${exitCode}.`,
    ),
  moreReasons: (count: number): Phrase =>
    say(`${count} more reasons are in last-run.json.`, `Ytterligare ${count} skäl finns i last-run.json.`),
  forced: (reason: Phrase): Phrase =>
    say(`Passed with --force: ${reason.en}`, `Släpptes igenom med --force: ${reason.sv}`),
  warnings: say('Warnings', 'Varningar'),
  footer: (version: string, log: string): Phrase =>
    say(
      `AdSync ${version}. Log: ${log}. This report names pupils: keep it as you keep the directory.`,
      `AdSync ${version}. Logg: ${log}. Rapporten nämner elever vid namn: skydda den lika väl som AD.`,
    ),
};

export const SCHOOL_TABLE = {
  heading: say('Schools', 'Skolor'),
  label: say('Counts per school', 'Antal per skola'),
  columns: [
    say('School', 'Skola'),
    say('Pupils', 'Elever'),
    say('Teachers', 'Lärare'),
    say('Classes', 'Klasser'),
    say('Teaching groups', 'Undervisningsgrupper'),
  ],
  total: say('All, each person once', 'Totalt, varje person en gång'),
  change: say(
    'In brackets: the change since the last delivery.',
    'Inom parentes: förändringen sedan förra leveransen.',
  ),
  changeFromFile: say(
    "In brackets: the change from Skolon's validation file.",
    'Inom parentes: skillnaden mot Skolons valideringsfil.',
  ),
  excluded: (count: number): Phrase =>
    say(`Excluded, and not sent: ${count}.`, `Undantagna, som inte skickas: ${count}.`),
};

export const CHANGE_TITLES = {
  removed: {
    people: say('People removed', 'Borttagna personer'),
    groups: say('Classes and groups removed', 'Borttagna klasser och grupper'),
    schools: say('Schools removed', 'Borttagna skolor'),
  },
  changed: {
    people: say('People changed', 'Ändrade personer'),
    groups: say('Classes and groups changed', 'Ändrade klasser och grupper'),
    schools: say('Schools changed', 'Ändrade skolor'),
  },
  added: {
    people: say('People added', 'Nya personer'),
    groups: say('Classes and groups added', 'Nya klasser och grupper'),
    schools: say('Schools added', 'Nya skolor'),
  },
};

/** What the changes are counted from. */
export const BASELINE = {
  first: say(
    'Nothing has been delivered before, so everything is new.',
    'Inget har levererats tidigare, så allt är nytt.',
  ),
  unknown: say(
    'The last delivery is not known, so everything counts as new.',
    'Den senaste leveransen är okänd, så allt räknas som nytt.',
  ),
  delivery: (time: string): Phrase => say(`the delivery of ${time}`, `leveransen ${time}`),
  file: say("Skolon's validation file", 'Skolons valideringsfil'),
  changed: (since: Phrase, added: number, removed: number): Phrase =>
    say(
      `Since ${since.en} (memberships: ${added} added, ${removed} removed):`,
      `Jämfört med ${since.sv} (medlemskap: ${added} läggs till, ${removed} tas bort):`,
    ),
  unchanged: (since: Phrase): Phrase => say(`No changes since ${since.en}.`, `Inga ändringar jämfört med ${since.sv}.`),
  onlyWithheld: say(
    'No changes, other than those that the guard keeps back.',
    'Inga ändringar utöver dem som har stoppats eller hålls kvar.',
  ),
  notMade: say('None of this has been sent to Skolon.', 'Inget av detta har skickats till Skolon.'),
};

export const EFFECTS = {
  'left-out': say('Left out', 'Skickas inte'),
  'not-imported': say('Not imported by Skolon', 'Läses inte in av Skolon'),
  doubt: say('Worth a look', 'Bör ses över'),
  kept: say('Sent as last delivered', 'Skickas som förut'),
};

export const LISTS = {
  /** Before a cause: "Lose their account: moved to OU=Slutat". */
  loss: (cause: Phrase): Phrase => say(`Lose their account: ${cause.en}`, `Förlorar sitt konto: ${cause.sv}`),
  none: say('None.', 'Inga.'),
  noMatch: say('Nothing for this choice.', 'Inget för det här urvalet.'),
  /** The page's script fills in the braces. */
  cut: say(
    'The first {shown} of {all} are shown. Choose a school, search, or save as CSV to get the rest.',
    'De första {shown} av {all} visas. Välj skola, sök eller spara som CSV för att få fram resten.',
  ),
  restInLog: (count: number): Phrase => say(`${count} more are in the log.`, `Ytterligare ${count} finns i loggen.`),
};

export const FILTER = {
  school: say('School', 'Skola'),
  allSchools: say('All schools', 'Alla skolor'),
  noSchool: say('No school', 'Utan skola'),
  search: say('Search', 'Sök'),
  hint: say('Name, account or class', 'Namn, konto eller klass'),
  found: say('{all} found.', 'Träffar: {all}.'),
  save: say('Save as CSV', 'Spara som CSV'),
  needsScript: say(
    'Allow JavaScript to choose a school, search and save. The log has every list in full.',
    'Tillåt JavaScript för att välja skola, söka och spara. Alla listor finns också i sin helhet i loggen.',
  ),
  csvColumns: [
    say('School', 'Skola'),
    say('Section', 'Avsnitt'),
    say('What', 'Vad'),
    say('Name', 'Namn'),
    say('Detail', 'Detalj'),
    say('What to do', 'Att göra'),
  ],
};

export const CHART = {
  heading: say('Recent runs', 'Senaste körningarna'),
  key: say('People read in each run.', 'Antal personer i varje körning.'),
  sameBelow: say('The list below has the same figures.', 'Listan nedanför har samma siffror.'),
  asList: say('The same as a list', 'Visa som lista'),
  exitCode: (code: number): Phrase => say(`exit code ${code}`, `slutkod ${code}`),
};
