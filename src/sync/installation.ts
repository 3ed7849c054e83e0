import { dirname } from 'node:path';
import { groupBy } from '../base/collections.ts';
import { someOf } from '../base/text.ts';
import type { Config } from '../config/files/load.ts';
import { isPackaged } from '../config/files/locate.ts';
import { isCommonFolder, isWithin } from '../windows/security/restrict.ts';
import { isEverybody } from '../windows/security/sids.ts';
import { type Exposure, type Risk, type Survey, surveyPermissions } from './exposures.ts';

const RISKS: Record<Risk, string> = {
  program: 'replace the program',
  settings: 'change the settings',
  secrets: 'read the secrets',
  state: 'change what the guard remembers',
  names: "read pupils' names",
};

/** What is unsafe about where AdSync stands, for each sync to say. What could not be read is left to `check`. */
export function installationWarnings(config: Config, logFolder: string): string[] {
  if (process.platform !== 'win32') return [];
  const exposures = surveyPermissions(config, logFolder).exposures.filter(isSurelyUnmeant);
  return exposures.length ? [`${describeExposures(exposures)} ${remedyFor(exposures, config)}`] : [];
}

export interface Concern {
  readonly message: string;
  readonly remedy: string;
  /** Whether restricting AdSync's folder would mend it, or part of it. */
  readonly restrictable: boolean;
}

/** All that a survey found, for `check` and `schedule` to say. */
export function concernsIn({ exposures, unread }: Survey, config: Config): Concern[] {
  const exposed = {
    message: describeExposures(exposures),
    remedy: remedyFor(exposures, config),
    restrictable: exposures.some((exposure) => isRestrictable(exposure, config)),
  };
  const unknown = {
    message: `Permissions could not be read: ${someOf(unread)}.`,
    remedy: 'See for yourself that only administrators are let in.',
    restrictable: false,
  };
  return [...(exposures.length ? [exposed] : []), ...(unread.length ? [unknown] : [])];
}

/** A single user may be an administrator through a group of the domain, and a help desk may be meant to read. */
export function isSurelyUnmeant({ account, risk }: Exposure): boolean {
  return isEverybody(account.sid) || (account.isGroup && risk !== 'secrets' && risk !== 'names');
}

/** The folder that `schedule --restrict-folder` closes. */
export function ownFolder(config: Config): string {
  return isPackaged() ? dirname(process.execPath) : config.folder;
}

/** "BUILTIN\Users can replace the program and read the secrets, through C:\Skolon-synk." */
export function describeExposures(exposures: readonly Exposure[]): string {
  const list = new Intl.ListFormat('en-GB');
  const deeds = [...groupBy(exposures, ({ account }) => account.name)].map(([name, own]) => {
    const risks = list.format(new Set(own.map(({ risk }) => RISKS[risk])));
    return { name, text: `can ${risks}, through ${list.format(outermost(own))}.` };
  });
  return [...groupBy(deeds, ({ text }) => text)]
    .map(([text, alike]) => `${someOf(alike.map(({ name }) => name))} ${text}`)
    .join(' ');
}

function outermost(exposures: readonly Exposure[]): string[] {
  const paths = [...new Set(exposures.map(({ path }) => path))];
  return paths.filter((path) => !paths.some((other) => other !== path && isWithin(other, path)));
}

/** Whether restricting AdSync's folder would end it. */
export function isRestrictable({ path }: Exposure, config: Config): boolean {
  return isWithin(ownFolder(config), path) && !isCommonFolder(ownFolder(config));
}

function remedyFor(exposures: readonly Exposure[], config: Config): string {
  const elsewhere = exposures.filter((exposure) => !isRestrictable(exposure, config));
  const restrict =
    'Run "AdSync schedule --restrict-folder" as administrator, with the task\'s --at and --user. That also registers the task, so wait until the old module is off.';
  const byHand =
    `AdSync does not change ${someOf(outermost(elsewhere))}, which others may use: take the rights away under ` +
    'Properties, Security, or keep AdSync, its config and its log in a folder of their own, such as C:\\AdSync.';
  return [elsewhere.length < exposures.length && restrict, elsewhere.length > 0 && byHand].filter(Boolean).join(' ');
}
