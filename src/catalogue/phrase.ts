export type Language = 'en' | 'sv';

/** Words in both languages. The console, the log and JSON take the English; the report and the mail take either. */
export class Phrase {
  constructor(
    readonly en: string,
    readonly sv: string,
  ) {}

  toJSON(): string {
    return this.en;
  }
}

/** Both are required, so a missing text fails the build. */
export function say(en: string, sv: string): Phrase {
  return new Phrase(en, sv);
}

/** A name, a value or a technical error, which is the same in both. */
export function verbatim(text: string): Phrase {
  return say(text, text);
}

export function joined(phrases: readonly Phrase[], separator: string): Phrase {
  return say(phrases.map(({ en }) => en).join(separator), phrases.map(({ sv }) => sv).join(separator));
}

/** "a, b, c and 7 more" */
export function listed(items: readonly (string | Phrase)[], most = 5): Phrase {
  const shown = joined(
    items.slice(0, most).map((item) => (typeof item === 'string' ? verbatim(item) : item)),
    ', ',
  );
  const rest = items.length - most;
  return rest > 0 ? say(`${shown.en} and ${rest} more`, `${shown.sv} och ${rest} till`) : shown;
}
