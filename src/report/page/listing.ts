import { getOrAdd } from '../../base/collections.ts';
import { EFFECTS, FILTER, LISTS } from '../../catalogue/page.ts';
import { type Language, type Phrase, say } from '../../catalogue/phrase.ts';
import type { List, ListSection, Row } from './lists.ts';
import { schoolLabel } from './schools.ts';
import { type Html, html, perLanguage, raw, withCommands } from './template.ts';

/** What makes a page slow is elements. These are the most rows that are ever markup: in a list, and on the page. */
const MAX_ROWS = 500;
const MAX_ROWS_IN_ALL = 4000;
/** A longer list scrolls, so that the next cause is in sight. */
const SCROLLS_OVER = 10;

/** The page's lists: the first rows as markup, and all rows as data for its script to choose from. */
export class Listing {
  private readonly names: ReadonlyMap<string, string>;
  private readonly rowsShown: number;

  constructor(
    private readonly sections: readonly ListSection[],
    schools: readonly { id: string; name: string }[],
  ) {
    this.names = new Map(schools.map(({ id, name }) => [id, name]));
    const lists = sections.flatMap((section) => section.lists).length;
    this.rowsShown = Math.min(MAX_ROWS, Math.ceil(MAX_ROWS_IN_ALL / lists));
  }

  section({ id, heading, intro, lists }: ListSection): Html {
    return html`<section id="${id}">
      <h2>${heading}</h2>
      ${intro && html`<p>${intro}</p>`} ${lists.map((list) => this.list(list))}
      ${lists.length > 0 && html`<p class="no-match" hidden>${LISTS.noMatch}</p>`}
    </section>`;
  }

  /** The school chooser, the search and the way to save. */
  filter(): Html {
    const ids = new Set(this.names.keys());
    let someHaveNone = false;
    for (const { schools = [] } of this.sections.flatMap(({ lists }) => lists).flatMap(({ rows }) => rows)) {
      for (const id of schools) ids.add(id);
      someHaveNone ||= !schools.length;
    }
    const alphabet = new Intl.Collator('sv', { numeric: true });
    const options = [...ids]
      .map((id) => ({ id, label: schoolLabel({ id, name: this.names.get(id) ?? id }) }))
      .sort((a, b) => alphabet.compare(a.label, b.label))
      .map(({ id, label }) => html`<option value="${id}">${label}</option>`);
    return html`<div class="filter" role="search">
        <label for="school">${FILTER.school}</label>
        <select id="school" autocomplete="off">
          <option value="">${FILTER.allSchools}</option>
          ${options} ${someHaveNone && html`<option value="">${FILTER.noSchool}</option>`}
        </select>
        <label for="search">${FILTER.search}</label>
        <input id="search" type="search" placeholder="${FILTER.hint}" autocomplete="off" />
        <button id="save" type="button">${FILTER.save}</button>
        <output id="found" for="school search" aria-live="polite"></output>
      </div>
      <noscript><p>${FILTER.needsScript}</p></noscript>`;
  }

  /** `date` is for the CSV's name. */
  data(date: string): Html {
    return perLanguage((language) => {
      const json = JSON.stringify({ date, ...this.dataIn(language) }).replaceAll('<', '\\u003c');
      return raw(`<script type="application/json" id="data">${json}</script>`);
    });
  }

  /** Thousands of rows share a detail and their schools, so each is given once, and a row has its number. */
  private dataIn(language: Language): object {
    const details = new Map<string, number>();
    const places = new Map<string, { number: number; ids: readonly string[]; label: string }>();
    const detailOf = ({ detail }: Row): number => getOrAdd(details, detail?.[language] ?? '', () => details.size);
    const placeOf = ({ schools: ids = [] }: Row): number =>
      getOrAdd(places, ids.join('\n'), () => ({ number: places.size, ids, label: this.labelOf(ids) })).number;
    const lists = this.sections.flatMap(({ heading, lists }) =>
      lists.map(({ title, problem, rows, count }) => ({
        section: heading[language],
        title: title[language],
        remedy: problem?.remedy[language] ?? '',
        count,
        names: rows.map(({ name }) => name),
        details: rows.map(detailOf),
        places: rows.map(placeOf),
      })),
    );
    return {
      limits: { rows: MAX_ROWS, rowsInAll: MAX_ROWS_IN_ALL },
      words: {
        cut: LISTS.cut[language],
        found: FILTER.found[language],
        columns: FILTER.csvColumns.map((column) => column[language]),
      },
      lists,
      details: [...details.keys()],
      places: [...places.values()].map(({ ids, label }) => ({ ids, label })),
    };
  }

  private list({ title, rows, count, open, problem }: List): Html {
    const shown = rows.slice(0, this.rowsShown);
    const tag = problem && html`<span class="tag ${problem.effect}">${EFFECTS[problem.effect]}</span>`;
    return html`<details class="searchable" ${open && 'open'}>
      <summary><b>${title}</b> ${tag} <span class="count">${count}</span></summary>
      ${problem && html`<p class="remedy">${withCommands(problem.remedy)} <code>${problem.code}</code></p>`}
      <ul class="rows" ${rows.length > SCROLLS_OVER && html`tabindex="0" aria-label="${title}"`}>
        ${shown.map((row) => this.row(row))}
      </ul>
      ${shown.length < rows.length && html`<p class="cut">${cutNote(shown.length, rows.length)}</p>`}
    </details>`;
  }

  private row({ name, detail, schools = [] }: Row): Html {
    return html`<li><span>${name}</span><span>${detail}</span><span>${this.labelOf(schools)}</span></li>`;
  }

  private labelOf(ids: readonly string[]): string {
    return ids.map((id) => this.names.get(id) ?? id).join(', ');
  }
}

function cutNote(shown: number, all: number): Phrase {
  const filled = (text: string): string => text.replace('{shown}', String(shown)).replace('{all}', String(all));
  return say(filled(LISTS.cut.en), filled(LISTS.cut.sv));
}
