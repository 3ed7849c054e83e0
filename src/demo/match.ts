import type { Filter } from '../directory/filter/filter.ts';
import { dnKey } from '../roster/dn.ts';
import { fold } from '../base/text.ts';
import type { TreeEntry } from './tree.ts';

const BIT_AND = '1.2.840.113556.1.4.803';
const BIT_OR = '1.2.840.113556.1.4.804';

/** Whether an entry fits a filter, without regard to case as in AD. */
export function matches(filter: Filter, entry: TreeEntry): boolean {
  if ('filters' in filter)
    return filter.filters[filter.type === 'and' ? 'every' : 'some']((clause) => matches(clause, entry));
  if (filter.type === 'not') return !matches(filter.filter, entry);
  const name = filter.attribute.toLowerCase();
  const comparable = (bytes: Buffer): string => {
    if (name === 'objectsid' || name === 'objectguid') return bytes.toString('hex');
    return name === 'member' || name === 'distinguishedname' ? dnKey(bytes.toString()) : fold(bytes.toString());
  };
  return (entry.attributes.get(name)?.values ?? []).map(comparable).some((value) => {
    if (filter.type === 'present') return true;
    if (filter.type === 'substrings') return fitsParts(value, filter.parts.map(comparable));
    const wanted = comparable(filter.value);
    if (filter.type === '>=') return value.localeCompare(wanted, 'en', { numeric: true }) >= 0;
    if (filter.type === '<=') return value.localeCompare(wanted, 'en', { numeric: true }) <= 0;
    const rule = filter.type === 'extensible' ? filter.rule : '';
    if (rule === BIT_AND) return (~Number(value) & Number(wanted)) === 0;
    return rule === BIT_OR ? (Number(value) & Number(wanted)) !== 0 : value === wanted;
  });
}

function fitsParts(value: string, [first = '', ...others]: readonly string[]): boolean {
  const last = others.pop() ?? '';
  let at = first.length;
  for (const part of others) {
    if (!value.includes(part, at)) return false;
    at = value.indexOf(part, at) + part.length;
  }
  return value.startsWith(first) && value.slice(at).endsWith(last);
}
