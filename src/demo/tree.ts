import { createHash } from 'node:crypto';
import { sidToBytes } from '../directory/client/values.ts';
import { getOrAdd } from '../base/collections.ts';
import { dnKey, parseDn } from '../roster/dn.ts';
import { parseLdif } from './ldif.ts';

const DOMAIN_SID = 'S-1-5-21-1-2-3';

type Values = string | Buffer | readonly (string | Buffer)[] | undefined;

export interface TreeEntry {
  readonly dn: string;
  /** By lower-case name. */
  readonly attributes: Map<string, { readonly name: string; readonly values: readonly Buffer[] }>;
}

/** The built-in directory's objects. Like AD, it gives each new one its ids and its naming attributes. */
export class Tree {
  private readonly entries = new Map<string, TreeEntry>();
  private nextRid = 1100;

  constructor(ldif: string) {
    for (const { dn, attributes } of parseLdif(ldif)) {
      const domain = dn.slice(dn.search(/\bDC=/i));
      if (!this.get(domain)) this.add(domain, { objectClass: 'domainDNS' });
      this.add(dn, attributes);
    }
  }

  get(dn: string): TreeEntry | undefined {
    return this.entries.get(dnKey(dn));
  }

  under(base: string): TreeEntry[] {
    const baseKey = dnKey(base);
    return [...this.entries]
      .filter(([key]) => key === baseKey || key.endsWith(`,${baseKey}`))
      .map(([, entry]) => entry);
  }

  add(dn: string, attributes: Record<string, Values>): void {
    const { type = '', value = '' } = parseDn(dn)[0]?.[0] ?? {};
    const objectClass = String(attributes.objectClass);
    const isAccount = objectClass === 'user' || objectClass === 'computer';
    const rid = this.nextRid++;
    this.set(dn, {
      distinguishedName: dn,
      [type.toLowerCase()]: value,
      objectGUID: createHash('sha256').update(String(rid)).digest().subarray(0, 16),
      objectSid: isAccount || objectClass === 'group' ? `${DOMAIN_SID}-${rid}` : undefined,
      objectCategory: objectClass === 'user' || objectClass === 'contact' ? 'person' : objectClass,
      ...(isAccount && { userAccountControl: '512', primaryGroupID: '513' }),
      ...attributes,
      objectClass: objectClass === 'computer' ? ['user', 'computer'] : objectClass,
    });
  }

  /** An undefined value takes the attribute away. A SID may be given as text. */
  set(dn: string, changes: Record<string, Values>): void {
    const { attributes } = getOrAdd(this.entries, dnKey(dn), (): TreeEntry => ({ dn, attributes: new Map() }));
    for (const [name, given] of Object.entries(changes)) {
      const toBytes = (value: string): Buffer => (name === 'objectSid' ? sidToBytes(value) : Buffer.from(value));
      const values = [given ?? []].flat().map((value) => (typeof value === 'string' ? toBytes(value) : value));
      if (values.length) attributes.set(name.toLowerCase(), { name, values });
      else attributes.delete(name.toLowerCase());
    }
  }

  /** With all that is under it. */
  remove(dn: string): void {
    for (const entry of this.under(dn)) this.entries.delete(dnKey(entry.dn));
  }
}
