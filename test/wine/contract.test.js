import { describe } from 'vitest';
import { directoryContract } from '../support/directory-contract.js';
import { useWine } from '../support/use-wine.js';
import { startWorld } from '../support/world.js';

const windows = useWine();

describe('the Windows client, in AdSync.exe', () => {
  const start = (settings, options) => startWorld(settings, { ...options, install: windows.install });
  // Over LDAPS, Wine cannot read an entry of more than 16 kB, so the server hands out the members in smaller ranges.
  directoryContract(start, [150]);
});
