/** Where progress and problems go. Results do not: a command prints those itself. */
export interface Log {
  /** For the log file, and for the console with --verbose. */
  detail(message: string): void;
  info(message: string): void;
  warn(message: string): void;
  /** How far a long phase has come, such as ('Reading pupils', 12000). Cheap enough to call for every page. */
  progress(phase: string, count: number, unit?: string): void;
}
