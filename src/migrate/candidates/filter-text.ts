import { equals, formatFilter } from '../../directory/filter/filter.ts';

/** `parts` are what stands between the stars, so one part is a whole value. */
export function clauseText(attribute: string, parts: readonly string[]): string {
  const [only] = parts;
  return formatFilter(
    only !== undefined && parts.length === 1
      ? equals(attribute, only)
      : { type: 'substrings', attribute, parts: parts.map((part) => Buffer.from(part)) },
  );
}
