import { Phrase, say } from './phrase.ts';

/** How a person, a group or a school has changed since the last delivery. */
export const CHANGES = {
  renamed: (name: string): Phrase => say(`was named ${name}`, `hette ${name}`),
  from: (was: Phrase, is: Phrase): Phrase => say(`from ${was.en} to ${is.en}`, `från ${was.sv} till ${is.sv}`),
  /** In the order of the state's checksums. */
  details: [
    { changed: say('new e-mail', 'ny e-postadress'), lost: say('lost their e-mail', 'saknar nu e-postadress') },
    { changed: say('new year', 'ny årskurs'), lost: say('lost their year', 'saknar nu årskurs') },
    {
      changed: say('new phone or address', 'nytt telefonnummer eller ny adress'),
      lost: say('lost their phone and address', 'saknar nu telefonnummer och adress'),
    },
  ],
  leaves: (groups: Phrase): Phrase => say(`leaves ${groups.en}`, `lämnar ${groups.sv}`),
  joins: (groups: Phrase): Phrase => say(`joins ${groups.en}`, `börjar i ${groups.sv}`),
  dropped: say(
    'no class or group is left, so Skolon will drop the account',
    'ingen klass eller grupp återstår, så Skolon tar bort kontot',
  ),
  was: (is: Phrase, was: Phrase): Phrase => say(`${is.en}; was ${was.en}`, `${is.sv}; var ${was.sv}`),
  graceUntil: (date: string): Phrase =>
    say(`sent as last delivered until ${date}`, `skickas som förut till och med ${date}`),
  held: say('held, and sent as last delivered', 'hålls kvar och skickas som förut'),
};
