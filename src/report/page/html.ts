import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { groupBy } from '../../base/collections.ts';
import { showTime } from '../../base/time.ts';
import { PROBLEM_KINDS } from '../../catalogue/problems.ts';
import type { RosterCounts } from '../../roster/counts.ts';
import type { Problem } from '../../roster/problems.ts';
import type { Run } from '../run.ts';
import type { Status } from '../status.ts';
import { changeLists, describeBaseline, EFFECT_WORDS, SCHOOL_COLUMNS, schoolRows } from '../summary.ts';
import { historyChart, OUTCOMES } from './chart.ts';
import script from './search.page.js';
import style from './style.css';
import { Html, html } from './template.ts';

const MAX_ROWS = 500;
const OPEN_UP_TO = 10;

/** last-run.html: one file that needs no network, and whose policy lets it reach none. */
export function reportHtml(run: Run, status: Status): string {
  const hash = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const policy = `default-src 'none'; style-src ${hash(style)}; script-src ${hash(script)}`;
  const rest = `The rest are in ${basename(status.logFile)}, beside this file.`;
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="${policy}" />
        <title>AdSync: ${OUTCOMES[status.outcome].word}, ${showTime(status.startedAt)}</title>
        ${new Html(`<style>${style}</style>`)}
      </head>
      <body>
        <main>
          ${verdict(run, status)} ${status.counts && schools(status.counts, rest)}
          ${run.changes && [search(), changes(run, rest), problems(run.problems, rest)]}
          ${
            status.warnings.length > 0 &&
            html`<section>
              <h2>Warnings</h2>
              ${list(status.warnings, rest)}
            </section>`
          }
          <section>
            <h2>Recent runs</h2>
            ${historyChart(status.history)}
          </section>
        </main>
        <footer>
          AdSync ${status.adsyncVersion}. Log: ${status.logFile}. This report names pupils: keep it as you keep the
          directory.
        </footer>
        ${new Html(`<script>${script}</script>`)}
      </body>
    </html>`.source;
}

function verdict(run: Run, { outcome, summary, error, startedAt, finishedAt, lastSuccess, exitCode }: Status): Html {
  const seconds = ((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000).toFixed(1);
  return html`<header class="${error && outcome === 'delivered' ? 'failed' : outcome}">
    <p class="outcome">${OUTCOMES[outcome].sign} ${OUTCOMES[outcome].word}</p>
    <h1>${summary}</h1>
    ${
      error &&
      html`<p>${error.message}</p>
        ${error.details.length > 0 && list(error.details, '')}
        <p><b>What to do:</b> ${withCommands(error.remedy)}</p>`
    }
    <p class="facts">
      ${run.options.dryRun ? 'Dry run' : 'Sync'} of ${showTime(startedAt)}, ${seconds} s, exit code ${exitCode}. Last
      delivery: ${lastSuccess ? showTime(lastSuccess) : 'none yet'}.
    </p>
  </header>`;
}

/** A command must not break at the end of a line. */
function withCommands(text: string): (Html | string)[] {
  return text.split(/"(AdSync [^"]*)"/).map((part, place) => (place % 2 ? html`<kbd>${part}</kbd>` : part));
}

function schools(counts: RosterCounts, rest: string): Html {
  const row = ([name, ...numbers]: readonly (string | number)[]): Html =>
    html`<tr>
      <th scope="row">${name}</th>
      ${numbers.map((number) => html`<td>${number}</td>`)}
    </tr>`;
  const rows = schoolRows(counts);
  return html`<section>
    <h2>Schools</h2>
    <div class="schools" tabindex="0" role="region" aria-label="Counts per school">
      <table>
        <thead>
          <tr>
            ${SCHOOL_COLUMNS.map((name) => html`<th scope="col">${name}</th>`)}
          </tr>
        </thead>
        <tbody>
          ${rows.slice(0, MAX_ROWS).map(row)}
        </tbody>
        <tfoot>
          ${row(['All, each person once', counts.students, counts.teachers, counts.classes, counts.groups])}
        </tfoot>
      </table>
    </div>
    ${cutNote(rows.length, rest)}
  </section>`;
}

function search(): Html {
  return html`<p class="search" role="search">
    <label for="search">Search changes and problems</label>
    <input id="search" type="search" placeholder="Name, account or school" autocomplete="off" />
    <output id="found" for="search" aria-live="polite"></output>
  </p>`;
}

function changes(run: Run, rest: string): Html {
  const lists = (run.changes ? changeLists(run.changes) : []).map(({ title, changes: all, removal }) =>
    fold(html`<b>${title}</b>`, '', all, ({ name, detail }) => [name, detail.en], rest, removal),
  );
  return html`<section>
    <h2>Changes</h2>
    <p>${describeBaseline(run)}</p>
    ${lists}
  </section>`;
}

function problems(all: readonly Problem[], rest: string): Html {
  const kinds = [...groupBy(all, ({ code }) => code)].map(([code, found]) => {
    const { title, remedy, effect } = PROBLEM_KINDS[code];
    const heading = html`<b>${title.en}</b> <span class="tag ${effect}">${EFFECT_WORDS[effect]}</span>`;
    const advice = html`<p class="remedy">${remedy.en} <code>${code}</code></p>`;
    return fold(heading, advice, found, ({ subject, detail }) => [subject, detail?.en], rest, effect !== 'doubt');
  });
  return html`<section>
    <h2>Problems</h2>
    ${kinds.length ? kinds : html`<p>None.</p>`}
  </section>`;
}

/** A list that folds. It starts open if it matters and is short. */
function fold<T>(
  heading: Html,
  advice: Html | '',
  items: readonly T[],
  cells: (item: T) => [string, string?],
  rest: string,
  matters: boolean,
): Html {
  const rows = items
    .slice(0, MAX_ROWS)
    .map(cells)
    .map(([who, detail]) => html`<li><span>${who}</span> <span>${detail}</span></li>`);
  return html`<details class="searchable" ${matters && items.length <= OPEN_UP_TO && 'open'}>
    <summary>${heading} <span class="count">${items.length}</span></summary>
    ${advice}
    <ul class="rows">
      ${rows}
    </ul>
    ${cutNote(items.length, rest)}
  </details>`;
}

function list(items: readonly string[], rest: string): Html {
  return html`<ul>
      ${items.slice(0, MAX_ROWS).map((item) => html`<li>${item}</li>`)}
    </ul>
    ${cutNote(items.length, rest)}`;
}

function cutNote(count: number, rest: string): Html | false {
  return count > MAX_ROWS && html`<p class="cut">The first ${MAX_ROWS} of ${count} are shown. ${rest}</p>`;
}
