import { escapeMarkup } from '../../base/markup.ts';

/** Markup that is safe as it stands. Everything else that goes into `html` is text. */
export class Html {
  constructor(readonly source: string) {}
}

type Part = Html | string | number | false | null | undefined | readonly Part[];

export function html(literals: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(
    literals.reduce(
      (source, literal, place) => source + render(parts[place - 1]) + literal.replace(/\n\s+/g, '\n'),
      '',
    ),
  );
}

function render(part: Part): string {
  if (part instanceof Html) return part.source;
  if (typeof part === 'string' || typeof part === 'number') return escapeMarkup(String(part));
  return part ? part.map(render).join('') : '';
}
