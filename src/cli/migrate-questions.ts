import { ASK_SKOLON } from '../config/delivery-settings.ts';
import { isKnownKey, isSecretKey, mistakeIn, nearestKey, SCHOOL_ATTRIBUTE_KEYS } from '../config/keys/names.ts';
import { SettingsReader } from '../config/reader.ts';
import { AdSyncError, Exit } from '../base/errors.ts';
import type { Migration } from '../migrate/migration.ts';
import { type OldKey, says } from '../migrate/old/old-key.ts';
import type { OpenKey, Plan } from '../migrate/choose/plan.ts';
import { combined, type Proposal } from '../migrate/old/proposal.ts';
import { allOfTexts } from '../migrate/candidates/named/search-parts.ts';
import type { Log } from '../base/log.ts';
import type { Terminal } from '../report/terminal.ts';
import { Prompt } from './prompt.ts';

const YES = /^(y|yes|j|ja)$/i;

/** An unknown key may hold a password, so its value is shown only where its shape or its name says what it is. */
export function describeOpenKey({ old, suggestions, blocking }: OpenKey): string {
  const shown = suggestions.length || ['dn', 'yes-or-no'].includes(old.shape) || (blocking && !says(old, 'secret'));
  return `${old.key}${shown ? ` = ${old.value.trim()}` : ''} (${old.origin})`;
}

/** The dialogue of `migrate`. */
export class Questions {
  private readonly prompt = new Prompt();

  constructor(
    private readonly migration: Migration,
    private readonly terminal: Terminal,
  ) {}

  /** Plans again after each answer, since one answer often settles other keys. */
  async settle(first: Plan): Promise<Plan> {
    const quiet: Log = { detail() {}, info() {}, progress() {}, warn: (message) => this.terminal.warn(message) };
    const asked = new Set<string>();
    let plan = first;
    for (;;) {
      const unasked = plan.open.filter(({ old }) => !asked.has(old.key));
      const open = unasked.find(({ suggestions }) => suggestions.length) ?? unasked[0];
      const missing = open ? undefined : this.missingSettings(plan).find(([setting]) => !asked.has(setting));
      if (open) await this.askAboutKey(open, plan);
      else if (missing) await this.askForValue(...missing);
      else return plan;
      asked.add(open?.old.key ?? missing?.[0] ?? '');
      plan = await this.migration.plan(quiet);
    }
  }

  async confirm(question: string): Promise<boolean> {
    const answer = await this.ask(`${question} [Y/n]`);
    return !answer || YES.test(answer) || (!/^(n|no|nej)$/i.test(answer) && this.confirm(question));
  }

  close(): void {
    this.prompt.close();
  }

  private missingSettings({ proposals }: Plan): [setting: string, question: string][] {
    const reader = new SettingsReader(this.migration.configWith(proposals));
    const wanted: [setting: string, satisfiedBy: string[], question: string][] = [
      ['AD_StudentOU', ['AD_StudentOU'], 'Which OU holds the pupils? Such as OU=Elever,DC=kommun,DC=se.'],
      ['AD_TeacherOU', ['AD_TeacherOU'], 'Which OU holds the teachers?'],
      ['AD_SchoolAttribute', SCHOOL_ATTRIBUTE_KEYS, 'Which attribute holds the school ids? Such as department.'],
      ['SkolonUploadUrl', ['SkolonUploadUrl'], `What is the upload address? ${ASK_SKOLON}`],
    ];
    return wanted
      .filter(([, settings]) => !settings.some((key) => reader.has(key)))
      .map(([setting, , question]) => [setting, question]);
  }

  private async askForValue(setting: string, question: string): Promise<void> {
    this.terminal.info('');
    this.terminal.info(question);
    for (let value; (value = await this.ask(`${setting} (Enter leaves it for later):`));) {
      const mistake = mistakeIn(setting, value);
      if (!mistake) return this.migration.accept({ setting, value, sources: [], evidence: ['you typed it'] });
      this.terminal.warn(`${mistake}.`);
    }
  }

  private async askAboutKey(open: OpenKey, plan: Plan): Promise<void> {
    const { old, why, suggestions } = open;
    const choices = suggestions.map(
      ({ setting, value, evidence }, place) => `  ${place + 1}) ${setting} = ${value} (${evidence.join('; ')})`,
    );
    if (choices.length > 1) choices.push('  a) all of these');
    for (const line of ['', `${describeOpenKey(open)}: ${why}.`, ...choices, '  0) AdSync does not need it'])
      this.terminal.info(line);
    for (
      let answer;
      (answer = await this.ask("Your choice, or the name of one of AdSync's settings (Enter leaves it open):"));
    ) {
      if (answer === '0') return this.migration.dismiss(old.key);
      const chosen =
        answer.toLowerCase() === 'a' || (YES.test(answer) && suggestions.length === 1)
          ? suggestions
          : [suggestions[Number(answer) - 1] ?? asSetting(answer, old)].flat();
      const mistake = chosen.length
        ? chosen.map(({ setting, value }) => mistakeIn(setting, value)).find(Boolean)
        : `That is no choice${nearestKey(answer) ? `. The nearest setting is ${nearestKey(answer)}` : ''}`;
      if (!mistake) return chosen.forEach((proposal) => this.migration.accept(besideEarlier(proposal, plan)));
      this.terminal.warn(`${mistake}.`);
    }
  }

  private async ask(question: string): Promise<string> {
    const answer = await this.prompt.ask(question);
    if (answer !== undefined) return answer;
    throw new AdSyncError(
      Exit.usage,
      'A question got no answer, so nothing was written.',
      'Run it on a terminal, or with --yes.',
    );
  }
}

function asSetting(name: string, old: OldKey): Proposal[] {
  return isKnownKey(name) && !isSecretKey(name)
    ? [{ setting: nearestKey(name) ?? name, value: old.value, sources: [old], evidence: ['you said so'] }]
    : [];
}

/** A further OU adds to those that the setting has, and a further filter narrows its filter. */
function besideEarlier(chosen: Proposal, { proposals }: Plan): Proposal {
  const earlier = /(OU|Filter)$/.test(chosen.setting) && proposals.find(({ setting }) => setting === chosen.setting);
  if (!earlier) return chosen;
  const values = [earlier.value, chosen.value];
  return combined([chosen, earlier], chosen.setting.endsWith('OU') ? values.join('|') : allOfTexts(values));
}
