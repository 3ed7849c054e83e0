import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { configXml } from '../support/config-xml.js';
import { startSamba } from '../support/samba.js';
import { startWine } from '../support/wine.js';
import { cityLdif, citySettings } from './city.js';

// npm run bench:wine -- [USERS]. Naming one OU many times gives more pages for the same roster, so any growth is a leak.
const users = Number(process.argv[2] ?? 3000);
const REPEATS = [1, 10, 30, 60];

/** Linux keeps a process's peak only while it lives. */
function watchPeakMemory(child, report) {
  const timer = setInterval(() => {
    const kilobytes = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1];
    if (kilobytes) report(Math.round(kilobytes / 1024));
  }, 50);
  child.on('exit', () => clearInterval(timer));
}

const samba = await startSamba();
const wine = await startWine();
try {
  await samba.add([...cityLdif(users, { withGroups: false, forSamba: true })].join(''));
  const folder = join(wine.driveC, 'bench');
  mkdirSync(folder);
  copyFileSync(samba.caFile, join(folder, 'ca.pem'));
  const { run } = wine.installIn(folder);
  const connection = {
    AD_DirectoryEntryString: samba.host,
    AD_Username: samba.user,
    AD_Password: samba.password,
    CaFile: 'ca.pem',
  };
  for (const [client, repeats] of [...REPEATS.map((count) => ['windows', count]), ['portable', 10]]) {
    const repeated = (ou) => Array(repeats).fill(ou).join('|');
    const ous = { AD_StudentOU: repeated('OU=Elever'), AD_TeacherOU: repeated('OU=Lärare') };
    const settings = {
      ...citySettings(users, 1),
      ...connection,
      ...ous,
      AD_Client: client,
      SkolonTokenUrl: 'https://127.0.0.1:1/',
    };
    writeFileSync(join(folder, 'AdSync.exe.config'), configXml(settings));
    let megabytes;
    const onSpawn = (child) => watchPeakMemory(child, (peak) => (megabytes = peak));
    const { code, stdout, stderr } = await run(['sync', '--dry-run', '--json'], { onSpawn, timeout: 1_800_000 });
    if (code !== 0) throw new Error(stderr);
    const seconds = JSON.parse(stdout).phaseSeconds.read;
    const entries = users * repeats;
    console.log(
      `${client} client: ${entries} entries in ${seconds.toFixed(1)} s, ${Math.round(entries / seconds)} a second, peak ${megabytes} MB`,
    );
  }
} finally {
  await Promise.all([wine.stop(), samba.stop()]);
}
