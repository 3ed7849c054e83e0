import { describe } from 'vitest';
import { directoryContract } from '../support/directory-contract.js';
import { useWine } from '../support/use-wine.js';
import { startWorld } from '../support/world.js';

const windows = useWine();

describe('the Windows client, in AdSync.exe', () => {
  directoryContract((settings, options) => startWorld(settings, { ...options, install: windows.install }));
});
