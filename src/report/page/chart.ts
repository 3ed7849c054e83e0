import { countOf } from '../../base/text.ts';
import { showTime } from '../../base/time.ts';
import type { Outcome } from '../outcome.ts';
import type { PastRun } from '../status.ts';
import { type Html, html } from './template.ts';

const SLOT = 26;
const [LEFT, TOP, HEIGHT, WIDTH] = [60, 18, 100, 850];

/** A sign as well as a colour, for print and for the colour-blind. */
export const OUTCOMES: Record<Outcome, { word: string; sign: string }> = {
  delivered: { word: 'Delivered', sign: '✓' },
  'dry-run': { word: 'Dry run', sign: '○' },
  held: { word: 'Held by the guard', sign: '‖' },
  stopped: { word: 'Stopped by the guard', sign: '!' },
  failed: { word: 'Failed', sign: '×' },
};

/** A bar for each run, as high as the number of people that it read. */
export function historyChart(history: readonly PastRun[]): Html {
  const most = Math.max(1, ...history.map(({ people }) => people ?? 0));
  const bottom = TOP + HEIGHT;
  const bars = history.map((run, place) => {
    const [x, height] = [LEFT + place * SLOT, Math.max(2, Math.round(((run.people ?? 0) / most) * HEIGHT))];
    const dated = (history.length - 1 - place) % 5 === 0;
    return html`<g class="${run.outcome}">
      <title>${describeRun(run)}</title>
      <rect x="${x + 3}" y="${bottom - height}" width="${SLOT - 6}" height="${height}" rx="2" />
      <text x="${x + SLOT / 2}" y="${bottom - height - 4}" class="sign">${outcomeOf(run).sign}</text>
      ${dated && html`<text x="${x + SLOT / 2}" y="${bottom + 16}" class="date">${showTime(run.startedAt).slice(5, 10)}</text>`}
    </g>`;
  });
  const key = Object.entries(OUTCOMES).map(
    ([outcome, { word, sign }]) => html`<span class="${outcome}"><b>${sign}</b> ${word}</span>`,
  );
  return html`<svg
      viewBox="0 0 ${WIDTH} ${bottom + 22}"
      role="img"
      aria-label="People read in each run. The list below has the same figures."
    >
      <path d="M${LEFT} ${TOP}H${WIDTH}M${LEFT} ${bottom}H${WIDTH}" />
      <text x="${LEFT - 6}" y="${TOP + 4}" class="scale">${most}</text>
      <text x="${LEFT - 6}" y="${bottom + 4}" class="scale">0</text>
      ${bars}
    </svg>
    <p class="key">People read in each run. ${key}</p>
    <details class="runs">
      <summary>The same as a list</summary>
      <ul>
        ${history.toReversed().map((run) => html`<li>${describeRun(run)}</li>`)}
      </ul>
    </details>`;
}

/** A later release may have added outcomes. */
function outcomeOf({ outcome }: PastRun): { word: string; sign: string } {
  return Object.hasOwn(OUTCOMES, outcome) ? OUTCOMES[outcome] : OUTCOMES.failed;
}

function describeRun(run: PastRun): string {
  const people = run.people === null ? '' : `, ${countOf(run.people, 'person', 'people')}`;
  return `${showTime(run.startedAt)}: ${outcomeOf(run).word}${people}, exit code ${run.exitCode}`;
}
