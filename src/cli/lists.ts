const SHOWN = 50;

export function shortened(lines: readonly string[], verbose: boolean, most = SHOWN): readonly string[] {
  return verbose || lines.length <= most
    ? lines
    : [...lines.slice(0, most), `and ${lines.length - most} more, which --verbose shows`];
}

export function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/** One with no lines is left out. */
export function section(title: string, lines: readonly string[]): string[] {
  return lines.length ? ['', title, ...indented(lines)] : [];
}

/** A section for each kind of difference from Skolon's validation file. */
export function differenceSections<Kind extends string>(
  titles: Readonly<Record<Kind, string>>,
  differences: Readonly<Record<Kind, readonly { subject: string; detail: string }[]>>,
  verbose: boolean,
): string[] {
  return (Object.keys(titles) as Kind[]).flatMap((kind) => {
    const lines = differences[kind].map(({ subject, detail }) => `${subject}: ${detail}`);
    return section(`${titles[kind]}: ${lines.length}`, shortened(lines, verbose));
  });
}
