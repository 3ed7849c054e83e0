import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { linesOf } from '../src/base/files.ts';
import { scratchFolder } from './support/program.js';
import { forAll } from './support/property.js';

it('gives back the lines of a file, however long', () => {
  const path = join(scratchFolder(), 'lines');
  const length = fc.oneof(fc.nat(10), fc.integer({ min: 2 ** 17 - 2, max: 2 ** 17 + 2 }), fc.nat(2 ** 19));
  forAll(fc.array(length, { maxLength: 3 }), fc.boolean(), (lengths, unfinished) => {
    const lines = [...lengths.map((count) => `${'å'.repeat(count)}\n`), ...(unfinished ? ['slut'] : [])];
    writeFileSync(path, lines.join(''));
    expect(Array.from(linesOf(path), (line, place) => line.toString() === lines[place])).toEqual(lines.map(() => true));
  });
});
