import { type Phrase, say } from './phrase.ts';

interface ProblemKind {
  /** "left-out": the person is not sent. "not-imported": sent, but Skolon will pass them over. */
  readonly effect: 'left-out' | 'not-imported' | 'doubt';
  readonly title: Phrase;
  readonly remedy: Phrase;
}

/** Scripts depend on these codes: add to them, but never rename one. Most serious first. */
export const PROBLEM_KINDS = {
  'missing-id': {
    effect: 'left-out',
    title: say('No SID could be read', 'Inget SID kunde läsas'),
    remedy: say(
      'Let the sync account read objectSid on these accounts.',
      'Låt synkkontot läsa objectSid på de här kontona.',
    ),
  },
  unreadable: {
    effect: 'left-out',
    title: say(
      'What decides whether they are sent could not be read',
      'En uppgift som avgör om personen ska skickas gick inte att läsa',
    ),
    remedy: say(
      'Let the sync account read the attribute on these accounts. Until then they are not added.',
      'Låt synkkontot läsa attributet på de här kontona. Till dess läggs de inte till.',
    ),
  },
  conflict: {
    effect: 'left-out',
    title: say('An account from a replication conflict', 'Ett konto från en replikeringskonflikt'),
    remedy: say(
      'Two domain controllers made the same name. Delete one of the accounts in AD, and give the other its right name.',
      'Två domänkontrollanter skapade samma namn. Ta bort det ena kontot i AD och ge det andra sitt rätta namn.',
    ),
  },
  'missing-name': {
    effect: 'left-out',
    title: say('No first or last name', 'Förnamn eller efternamn saknas'),
    remedy: say(
      'Fill in First name (givenName) and Last name (sn) in AD.',
      'Fyll i förnamn (givenName) och efternamn (sn) i AD.',
    ),
  },
  'missing-school': {
    effect: 'left-out',
    title: say('No school', 'Skola saknas'),
    remedy: say(
      "Put the school id in the attribute that AD_SchoolAttribute names, or move the account to the school's UserOU.",
      'Skriv skol-ID:t i det attribut som AD_SchoolAttribute anger, eller flytta kontot till skolans UserOU.',
    ),
  },
  'school-not-listed': {
    effect: 'left-out',
    title: say('Only at schools that are not in Schools', 'Bara på skolor som inte står i Schools'),
    remedy: say(
      'Add the id to Schools, or correct it in AD. If the school is left out on purpose, nothing is needed.',
      'Lägg till skol-ID:t i Schools eller rätta det i AD. Om skolan är utelämnad med avsikt behövs inget.',
    ),
  },
  'disabled-skipped': {
    effect: 'left-out',
    title: say('Disabled account', 'Inaktiverat konto'),
    remedy: say(
      'Enable the account if it belongs in Skolon. With AD_SkipDisabled set to false, these would be sent.',
      'Aktivera kontot om det ska finnas i Skolon. Med AD_SkipDisabled satt till false skulle de här skickas.',
    ),
  },
  'expired-skipped': {
    effect: 'left-out',
    title: say('Expired account', 'Konto som har gått ut'),
    remedy: say(
      "Move or clear the account's end date if it belongs in Skolon. With AD_SkipExpired set to false, these would be sent.",
      'Flytta fram eller ta bort kontots slutdatum om det ska finnas i Skolon. Med AD_SkipExpired satt till false skulle de här skickas.',
    ),
  },
  'no-group': {
    effect: 'not-imported',
    title: say('In no class or teaching group', 'Saknar både klass och undervisningsgrupp'),
    remedy: say(
      'Give them a class or a group in AD, or set FallbackGroupName.',
      'Ge dem en klass eller en undervisningsgrupp i AD, eller ange FallbackGroupName.',
    ),
  },
  'account-recreated': {
    effect: 'doubt',
    title: say(
      'An account made anew, with the same e-mail address and a new SID',
      'Kontot har skapats på nytt, med samma e-postadress men nytt SID',
    ),
    remedy: say(
      'The person gets a new account in Skolon, and loses what they had in the old one. Restore the old account in AD instead.',
      'Personen får ett nytt konto i Skolon och förlorar det som fanns i det gamla. Återställ hellre det gamla kontot i AD.',
    ),
  },
  'unreadable-kept': {
    effect: 'doubt',
    title: say(
      'What decides whether they are sent could not be read, and they are sent as before',
      'En avgörande uppgift gick inte att läsa, men personen skickas som förut',
    ),
    remedy: say(
      'Let the sync account read the attribute on these accounts.',
      'Låt synkkontot läsa attributet på de här kontona.',
    ),
  },
  'conflict-kept': {
    effect: 'doubt',
    title: say(
      'An account or group from a replication conflict, sent as before',
      'Ett konto eller en grupp från en replikeringskonflikt, som skickas som förut',
    ),
    remedy: say(
      'Two domain controllers made the same name. Keep this object, which is the one in Skolon: delete the other, and give this its right name.',
      'Två domänkontrollanter skapade samma namn. Behåll det här objektet, som finns i Skolon: ta bort det andra och ge det här sitt rätta namn.',
    ),
  },
  'group-conflict': {
    effect: 'doubt',
    title: say(
      'A group from a replication conflict, which is not sent',
      'En grupp från en replikeringskonflikt, som inte skickas',
    ),
    remedy: say(
      'Two domain controllers made the same name. Move its members to the right group, and delete it.',
      'Två domänkontrollanter skapade samma namn. Flytta medlemmarna till den rätta gruppen och ta bort den här.',
    ),
  },
  'attribute-unseen': {
    effect: 'doubt',
    title: say('An attribute that no entry has: a likely typo', 'Ett attribut som ingen har: troligen ett stavfel'),
    remedy: say(
      'Check the spelling of the attribute, and that the sync account may read it.',
      'Kontrollera attributets stavning och att synkkontot får läsa det.',
    ),
  },
  'filter-dn-missing': {
    effect: 'doubt',
    title: say(
      'A filter lets people in by a DN that does not exist',
      'Ett filter släpper in medlemmar av något som inte finns',
    ),
    remedy: say(
      'Was the group moved or renamed? Correct its DN in the filter.',
      'Har gruppen flyttats eller bytt namn? Rätta dess DN i filtret.',
    ),
  },
  'search-empty': {
    effect: 'doubt',
    title: say('A search that found nothing', 'En sökning som inte hittade något'),
    remedy: say('Check the OU and the filter with "AdSync check".', 'Kontrollera OU och filter med "AdSync check".'),
  },
  'search-reference': {
    effect: 'doubt',
    title: say(
      'Part of the tree is in another domain, and was not read',
      'En del av trädet ligger i en annan domän och lästes inte',
    ),
    remedy: say(
      'If pupils, teachers or groups are there, that domain needs a sync of its own.',
      'Om det finns elever, lärare eller grupper där behöver den domänen en egen synk.',
    ),
  },
  'missing-email': {
    effect: 'doubt',
    title: say('No e-mail address', 'E-postadress saknas'),
    remedy: say(
      'Skolon lists e-mail as required. Fill it in, or name more attributes in AD_EmailAttribute.',
      'Skolon anger att e-postadress krävs. Fyll i den, eller ange fler attribut i AD_EmailAttribute.',
    ),
  },
  'shared-email': {
    effect: 'doubt',
    title: say('The same e-mail address as someone else', 'Samma e-postadress som någon annan'),
    remedy: say('Give each person an address of their own in AD.', 'Ge var och en en egen adress i AD.'),
  },
  'both-roles': {
    effect: 'doubt',
    title: say(
      'Matched as both pupil and teacher, and taken as a pupil',
      'Räknas som både elev och lärare, och skickas som elev',
    ),
    remedy: say(
      'Set AD_StudentFilter and AD_TeacherFilter so that nobody matches both.',
      'Ange AD_StudentFilter och AD_TeacherFilter så att ingen passar in på båda.',
    ),
  },
  'several-classes': {
    effect: 'doubt',
    title: say('A pupil in several classes, sent in the first', 'En elev i flera klasser, som skickas i den första'),
    remedy: say(
      'Skolon allows a pupil one class. Remove the others in AD.',
      'I Skolon kan en elev bara gå i en klass. Ta bort de andra i AD.',
    ),
  },
  'invalid-value': {
    effect: 'doubt',
    title: say(
      'An optional value that could not be used, and was dropped',
      'En frivillig uppgift som inte gick att använda och därför utelämnades',
    ),
    remedy: say(
      'Correct it in AD. A year is 0 to 14, F or V; an e-mail address has an @; a phone number has digits.',
      'Rätta den i AD. En årskurs är 0 till 14, F eller V, en e-postadress har ett @ och ett telefonnummer har siffror.',
    ),
  },
  'name-cleaned': {
    effect: 'doubt',
    title: say(
      'A name with a line break or control character, sent with a blank in its place',
      'Ett namn med radbrytning eller styrtecken, som skickas med mellanslag i stället',
    ),
    remedy: say('Type the name again in AD.', 'Skriv in namnet på nytt i AD.'),
  },
  'disabled-sent': {
    effect: 'doubt',
    title: say('Disabled account that is still sent', 'Inaktiverat konto som ändå skickas'),
    remedy: say(
      'Set AD_SkipDisabled to true to leave these out. Skolon then deletes their accounts.',
      'Sätt AD_SkipDisabled till true för att utelämna dem. Då raderar Skolon deras konton.',
    ),
  },
  'expired-sent': {
    effect: 'doubt',
    title: say('Expired account that is still sent', 'Konto som har gått ut men ändå skickas'),
    remedy: say(
      'Set AD_SkipExpired to true to leave these out. Skolon then deletes their accounts.',
      'Sätt AD_SkipExpired till true för att utelämna dem. Då raderar Skolon deras konton.',
    ),
  },
  'school-skipped': {
    effect: 'doubt',
    title: say('Sent without a school that is not in Schools', 'Skickas utan en skola som inte står i Schools'),
    remedy: say(
      'Add the id to Schools, or correct it in AD. If the school is left out on purpose, nothing is needed.',
      'Lägg till skol-ID:t i Schools eller rätta det i AD. Om skolan är utelämnad med avsikt behövs inget.',
    ),
  },
  'school-spelling': {
    effect: 'doubt',
    title: say('A school id written in several ways', 'Ett skol-ID som skrivs på flera sätt'),
    remedy: say(
      'List the id in Schools as Skolon knows it. Until then the spelling that was delivered is sent, or else the most used.',
      'Skriv ID:t i Schools så som Skolon har det. Till dess skickas den stavning som skickats förut, annars den vanligaste.',
    ),
  },
  'school-empty': {
    effect: 'doubt',
    title: say('A school in the settings that nobody belongs to', 'En skola i inställningarna som ingen tillhör'),
    remedy: say(
      'Check that the id is the one in the school attribute in AD.',
      'Kontrollera att ID:t är det som står i skolattributet i AD.',
    ),
  },
  'other-separator': {
    effect: 'doubt',
    title: say(
      'A value that looks like several, with another separator',
      'Ett värde som ser ut att vara flera, med ett annat skiljetecken',
    ),
    remedy: say(
      'It is sent as one. Correct it in AD, or put the sign in AD_GroupSeparator or AD_SchoolSeparator.',
      'Det skickas som ett enda. Rätta värdet i AD, eller ange tecknet i AD_GroupSeparator eller AD_SchoolSeparator.',
    ),
  },
  'group-school-unknown': {
    effect: 'doubt',
    title: say(
      'A class or group value that names no synced school, and was skipped',
      'En klass eller grupp som inte anger någon synkad skola och därför hoppades över',
    ),
    remedy: say(
      'Write the value as <school id>-<name>, such as SK1-7A, with a school that is synced.',
      'Skriv värdet som <skol-ID>-<namn>, till exempel SK1-7A, med en skola som synkas.',
    ),
  },
  'group-at-other-school': {
    effect: 'doubt',
    title: say(
      'In a class or group of a school that is not their own',
      'Med i en klass eller grupp på en annan skola än sin egen',
    ),
    remedy: say(
      "Add the school to the person's school attribute, or take them out of the group.",
      'Lägg till skolan i personens skolattribut, eller ta bort personen ur gruppen.',
    ),
  },
  'group-both-kinds': {
    effect: 'doubt',
    title: say(
      'Matched as both class and teaching group, and taken as a class',
      'Räknas som både klass och undervisningsgrupp, och skickas som klass',
    ),
    remedy: say(
      "Set the school's ClassFilter and GroupFilter so that no group matches both.",
      'Ange skolans ClassFilter och GroupFilter så att ingen grupp passar in på båda.',
    ),
  },
  'group-several-schools': {
    effect: 'doubt',
    title: say(
      'A group that matches for several schools, given to the first',
      'En grupp som passar in på flera skolor och läggs på den första',
    ),
    remedy: say('Give each school an OU or a filter of its own.', 'Ge varje skola ett eget OU eller ett eget filter.'),
  },
  'members-skipped': {
    effect: 'doubt',
    title: say(
      'Group members that are not synced people, and were skipped',
      'Gruppmedlemmar som inte synkas och därför hoppades över',
    ),
    remedy: say(
      'Nothing is needed for contacts, computers and other staff. Ask about a person with "AdSync explain".',
      'För kontakter, datorer och övrig personal behövs inget. Fråga om en person med "AdSync explain".',
    ),
  },
  'nested-ignored': {
    effect: 'doubt',
    title: say(
      'People in a group within the group, who are not counted as members',
      'Personer i en grupp inuti gruppen, som inte räknas som medlemmar',
    ),
    remedy: say('Set AD_NestedGroups to true to count them.', 'Sätt AD_NestedGroups till true för att räkna med dem.'),
  },
  'nested-included': {
    effect: 'doubt',
    title: say(
      'People who are members only through a group within the group',
      'Personer som är medlemmar bara genom en grupp inuti gruppen',
    ),
    remedy: say(
      'Nothing is needed. With AD_NestedGroups set to false, they would not be members.',
      'Inget behövs. Med AD_NestedGroups satt till false skulle de inte vara medlemmar.',
    ),
  },
  'rename-empty': {
    effect: 'doubt',
    title: say(
      'Renaming left no name, so the name in AD was kept',
      'Namnbytet lämnade inget namn kvar, så namnet i AD behölls',
    ),
    remedy: say(
      "Check GroupNameRegex and GroupNameReplace, or the school's own.",
      'Kontrollera GroupNameRegex och GroupNameReplace, eller skolans egna.',
    ),
  },
  'name-too-long': {
    effect: 'doubt',
    title: say('A text that is longer than the IMS dialect allows', 'En text som är längre än IMS-dialekten tillåter'),
    remedy: say(
      'It is sent whole. If Skolon refuses or cuts it, shorten it in AD or with a renaming.',
      'Den skickas hel. Om Skolon avvisar eller kortar den får du korta den i AD eller med ett namnbyte.',
    ),
  },
} as const satisfies Record<string, ProblemKind>;

export type ProblemCode = keyof typeof PROBLEM_KINDS;
