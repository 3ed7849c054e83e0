import { describe, expect, it } from 'vitest';
import { RegexError } from '../../src/roster/regex/errors.ts';
import { compileRename } from '../../src/roster/regex/replace.ts';
import configCases from './dotnet-regex.json';

describe('patterns as old configs have them', () => {
  it.each(configCases)('$pattern on $name', ({ name, pattern, replacement, result }) => {
    if (result === null) expect(() => compileRename(pattern, replacement)).toThrow(RegexError);
    else expect(compileRename(pattern, replacement)([name])).toEqual([result]);
  });
});
