import { type Phrase, say } from './phrase.ts';

/** It never quotes the text, which may be an address. */
export function tooLong(element: string, length: number, most: number): Phrase {
  return say(
    `<${element}> has ${length} characters, and the limit is ${most}`,
    `<${element}> har ${length} tecken, och gränsen är ${most}`,
  );
}
