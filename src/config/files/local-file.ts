import { existsSync, statSync, writeFileSync } from 'node:fs';
import { AdSyncError, Exit, messageOf } from '../../base/errors.ts';
import { writeAtomically } from '../../base/files.ts';
import { escapeMarkup } from '../../base/markup.ts';
import { oneLine } from '../../base/text.ts';
import { foldKey } from '../keys/names.ts';
import type { Config } from './load.ts';
import { type MigratedKey, migratedKeyAttributes, MIGRATION_SECTION } from './old-keys.ts';
import { attributeOf, childrenNamed, type Element, isNamed, parseXml, readXmlText } from './xml.ts';

export interface LocalSetting {
  readonly key: string;
  /** Undefined takes the setting out of the file. */
  readonly value: string | undefined;
  readonly comment?: string;
}

const DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n';
const NEW_FILE = `${DECLARATION}<!-- AdSync's own settings. They win over those in the config beside this file. -->
<configuration>
</configuration>
`;

/** Sets these in AdSync.local.config, and leaves the rest of it, comments too, as it is. */
export function writeLocalConfig(
  config: Config,
  settings: readonly LocalSetting[],
  migrated?: readonly MigratedKey[],
): void {
  const path = config.localPath;
  if (path === config.path) {
    throw new AdSyncError(
      Exit.usage,
      `${path} is the config itself, which is never written to.`,
      'Give --config the main config.',
    );
  }
  const exists = existsSync(path);
  // The file is saved as UTF-8, whatever it declared before.
  const file = new XmlText(exists ? readXmlText(path).replace(/^\s*<\?xml[^>]*>\n?/, DECLARATION) : NEW_FILE, path);
  const keys = new Set(settings.map(({ key }) => foldKey(key)));
  file.removeFrom('appSettings', (element) => keys.has(foldKey(attributeOf(element, 'key')?.trim() ?? '')));
  file.appendTo('appSettings', settings.flatMap(settingLine));
  if (migrated) {
    file.removeFrom(MIGRATION_SECTION, () => true);
    file.appendTo(
      MIGRATION_SECTION,
      migrated.map((record) => tag('key', migratedKeyAttributes(record))),
    );
  }
  try {
    const text = file.text.replaceAll('\n', '\r\n');
    // On Windows a new file would get the folder's permissions, not those that guard the secrets in this one.
    if (exists && process.platform === 'win32') writeFileSync(path, text);
    else writeAtomically(path, [text], exists ? statSync(path).mode : undefined);
  } catch (error) {
    throw new AdSyncError(
      Exit.usage,
      `Cannot write ${path}: ${messageOf(error)}.`,
      'Run the command as an administrator.',
    );
  }
}

function settingLine({ key, value, comment }: LocalSetting): string[] {
  const remark = comment ? ` <!-- ${oneLine(comment).replace(/-(?=-)/g, '- ')} -->` : '';
  return value === undefined ? [] : [tag('add', { key, value }) + remark];
}

function tag(name: string, attributes: Record<string, string | undefined>): string {
  const written = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? '' : ` ${key}="${escapeMarkup(value)}"`,
  );
  return `<${name}${written.join('')} />`;
}

/** Edits XML as text, which keeps the administrator's layout. */
class XmlText {
  constructor(
    public text: string,
    private readonly path: string,
  ) {
    const root = parseXml(text, path);
    if (isNamed(root, 'appSettings'))
      this.replace(root, `<configuration>\n${text.slice(root.start, root.end)}\n</configuration>`);
  }

  removeFrom(section: string, unwanted: (element: Element) => boolean): void {
    for (const { start, end } of this.section(section).children.filter(unwanted).reverse()) {
      const before = this.text.slice(0, start);
      this.text = before.trimEnd() + this.text.slice(end).replace(/^[ \t]*<!--.*?-->/, '');
    }
  }

  appendTo(section: string, lines: readonly string[]): void {
    this.append(this.section(section), lines, '  ');
  }

  private section(name: string): Element {
    const root = parseXml(this.text, this.path);
    const [section] = childrenNamed(root, name);
    if (!section) {
      this.append(root, [`<${name} />`], '');
      return this.section(name);
    }
    if (attributeOf(section, 'configSource') ?? attributeOf(section, 'configProtectionProvider')) {
      throw new AdSyncError(
        Exit.usage,
        `The settings of ${this.path} are kept elsewhere or encrypted.`,
        'Make them plain <add> lines first.',
      );
    }
    return section;
  }

  private append(parent: Element, lines: readonly string[], indent: string): void {
    const written = this.text.slice(parent.start, parent.end);
    const [, head = '', closing = `</${parent.name}>`] = /^(.*?)\s*(?:\/>|(<\/[^<]*>))$/s.exec(written) ?? [];
    const opened = written.endsWith('/>') ? `${head}>` : head;
    this.replace(parent, `${opened}${lines.map((line) => `\n${indent}  ${line}`).join('')}\n${indent}${closing}`);
  }

  private replace({ start, end }: Element, text: string): void {
    this.text = this.text.slice(0, start) + text + this.text.slice(end);
  }
}
