import { createContext, Script } from 'node:vm';
import { once } from '../base/collections.ts';
import { RegexTimeout } from './errors.ts';

const TURN_MS = 400;
/** A busy machine can waste a turn or two, so a name is stuck only when this many in a row end on it. */
const TURNS_PER_NAME = 4;

/** One for all patterns, since a context is slow to make and to collect. */
const sandbox = once(() => ({ script: new Script('work()'), context: createContext() }));

/** Maps names through `rename`, inside a `vm` time-out: nothing else can stop a RegExp on its own thread. */
export function withTimeLimit(rename: (name: string) => string): (names: readonly string[]) => string[] {
  const { script, context } = sandbox();

  function takeTurn(work: () => void): void {
    context.work = work;
    try {
      script.runInContext(context, { timeout: TURN_MS });
    } catch (error) {
      if (!ranOut(error)) throw error;
    }
  }

  return (names) => {
    const renamed: string[] = [];
    const nextName = (): string | undefined => names[renamed.length];
    let turnsOnName = 0;
    for (;;) {
      const doneBefore = renamed.length;
      takeTurn(() => {
        for (let name = nextName(); name !== undefined; name = nextName()) renamed.push(rename(name));
      });
      const unfinished = nextName();
      if (unfinished === undefined) return renamed;
      turnsOnName = renamed.length > doneBefore ? 1 : turnsOnName + 1;
      if (turnsOnName === TURNS_PER_NAME) throw new RegexTimeout(unfinished);
    }
  };
}

/** Of time, or of room for backtracking. The time-out comes from the other context, so it is no `Error` here. */
function ranOut(error: unknown): boolean {
  if (error instanceof RangeError) return true;
  return (error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
}
