/** A pattern or replacement that .NET rejects too, or that cannot be given .NET's meaning here. */
export class RegexError extends Error {
  override readonly name = 'RegexError';
  /** Counted from 1 in the pattern, or in the replacement if the message says so. */
  readonly position: number;

  constructor(message: string, position: number) {
    super(message);
    this.position = position;
  }
}

/** The pattern backtracks without end on `input`. */
export class RegexTimeout extends Error {
  override readonly name = 'RegexTimeout';
  readonly input: string;

  constructor(input: string) {
    super(`the pattern takes too long on "${input}"`);
    this.input = input;
  }
}

/** For constructs, named in the plural, that are valid in .NET but would mean something else in JavaScript. */
export function unsupported(constructs: string, position: number): RegexError {
  return new RegexError(`${constructs} are not supported`, position);
}
