/** A Date whose "now" is so many days ahead. Preloaded with DAYS_LATER set, it becomes the program's. */
function shiftedDate(daysAhead, RealDate = Date) {
  const now = () => RealDate.now() + daysAhead() * 86_400_000;
  return new Proxy(RealDate, {
    construct: (_, args) => (args.length ? new RealDate(...args) : new RealDate(now())),
    get: (_, name) => (name === 'now' ? now : RealDate[name]),
  });
}

if (process.env.DAYS_LATER) globalThis.Date = shiftedDate(() => Number(process.env.DAYS_LATER));
module.exports = { shiftedDate };
