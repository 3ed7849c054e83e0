import { counted } from './nouns.ts';
import { listed, type Phrase, say } from './phrase.ts';

const IN_SWEDISH: Partial<Record<string, string>> = { givenName: 'förnamn (givenName)', sn: 'efternamn (sn)' };

/** What is wrong in one record, beside its problem's title. */
export const DETAILS = {
  lacks: (attributes: readonly string[]): Phrase =>
    say(`no ${attributes.join(' or ')}`, `${attributes.map((name) => IN_SWEDISH[name] ?? name).join(' och ')} saknas`),
  empty: (attribute: string): Phrase => say(`${attribute} is empty`, `${attribute} är tomt`),
  inNoUserOu: say("in no school's UserOU", 'ligger inte i någon skolas UserOU'),
  notPhone: (attribute: string): Phrase =>
    say(`${attribute} is not a phone number`, `${attribute} är inget telefonnummer`),
  notEmail: (attribute: string): Phrase =>
    say(`${attribute} is not an e-mail address`, `${attribute} är ingen e-postadress`),
  notYear: (attribute: string, value: string): Phrase =>
    say(`${attribute} is not a year: ${value}`, `${attribute} är ingen årskurs: ${value}`),
  at: (school: string): Phrase => say(`at ${school}`, `på ${school}`),
  ended: (date: string): Phrase => say(`it ended on ${date}`, `det gick ut ${date}`),
  separatedBy: (sign: string, setting: string): Phrase =>
    say(
      `"${sign}" is likely a separator, but not that of ${setting}`,
      `"${sign}" är troligen ett skiljetecken, men inte det i ${setting}`,
    ),
  somePeople: (names: readonly string[]): Phrase => {
    const [count, some] = [counted(names.length, 'person'), listed(names, 3)];
    return say(`${count.en}: ${some.en}`, `${count.sv}: ${some.sv}`);
  },
};
