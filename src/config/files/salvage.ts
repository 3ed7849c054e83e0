import { dirname, join } from 'node:path';
import { AdSyncError } from '../../base/errors.ts';
import { findFile } from '../../base/paths.ts';
import { applyAppSettings, type RawSettings } from './app-settings.ts';
import { applyEnvironment, type Config, loadConfig } from './load.ts';
import { LOCAL_CONFIG, locateConfig } from './locate.ts';
import { type Element, parseXml, readXmlText } from './xml.ts';

/** What can be read of a config where one of the two files may be broken. It is for telling someone, never for a sync. */
export function salvageConfig(given: string | undefined): Config | undefined {
  return unlessBroken(() => loadConfig(given)) ?? unlessBroken(() => fromEitherFile(locateConfig(given)));
}

function fromEitherFile(path: string): Config | undefined {
  const folder = dirname(path);
  const localPath = findFile(folder, LOCAL_CONFIG) ?? join(folder, LOCAL_CONFIG);
  const settings: RawSettings = new Map();
  const [mainRoot, localRoot] = [path, localPath].map((file): Element | undefined => {
    const root = unlessBroken(() => parseXml(readXmlText(file), file));
    if (root) unlessBroken(() => applyAppSettings(root, settings, []));
    return root;
  });
  applyEnvironment(process.env, settings);
  const root = mainRoot ?? localRoot;
  return root && { path, folder, localPath, settings, mainSettings: settings, mainRoot: root, localRoot, warnings: [] };
}

function unlessBroken<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof AdSyncError) return undefined;
    throw error;
  }
}
