// Preloaded into the program: kills it just before its KILL_AT:th step toward changing a file.
const fs = require('node:fs');

let left = Number(process.env.KILL_AT);
for (const name of ['writeFileSync', 'fsyncSync', 'renameSync']) {
  const real = fs[name];
  fs[name] = (...args) => {
    // A path, unlike a descriptor, is a line being added to the log.
    const isLogLine = name === 'writeFileSync' && typeof args[0] === 'string';
    if (!isLogLine && !--left) process.kill(process.pid, 'SIGKILL');
    return real(...args);
  };
}
