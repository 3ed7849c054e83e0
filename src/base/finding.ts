import { AdSyncError, Exit, type ExitCode } from './errors.ts';

/** One line of `check`. */
export interface Finding {
  readonly result: 'pass' | 'note' | 'fail';
  readonly subject: string;
  readonly message: string;
  readonly remedy?: string;
  readonly exitCode: ExitCode;
}

export type Found = (finding: Finding) => void;

export function pass(subject: string, message: string): Finding {
  return { result: 'pass', subject, message, exitCode: Exit.ok };
}

export function note(subject: string, message: string, remedy?: string): Finding {
  return { result: 'note', subject, message, remedy, exitCode: Exit.ok };
}

export function fail(subject: string, message: string, remedy: string, exitCode: ExitCode = Exit.usage): Finding {
  return { result: 'fail', subject, message, remedy, exitCode };
}

/** Runs one step. A failure that we foresaw becomes its finding, so that the other steps still run. */
export async function attempt<T>(subject: string, found: Found, step: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await step();
  } catch (error) {
    if (!(error instanceof AdSyncError)) throw error;
    for (const detail of error.details) found({ result: 'fail', subject, message: detail, exitCode: error.exitCode });
    found(fail(subject, error.message, error.remedy, error.exitCode));
    return undefined;
  }
}
