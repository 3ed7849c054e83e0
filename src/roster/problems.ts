import { groupBy } from '../base/collections.ts';
import { fullName, type Person } from './model.ts';
import { compareText } from '../base/text.ts';

interface ProblemKind {
  /** "left-out": the person is not sent. "not-imported": sent, but Skolon will pass them over. */
  readonly effect: 'left-out' | 'not-imported' | 'doubt';
  readonly title: string;
  readonly remedy: string;
}

/** Scripts depend on these codes: add to them, but never rename one. Most serious first. */
export const PROBLEM_KINDS = {
  'missing-id': {
    effect: 'left-out',
    title: 'No SID could be read',
    remedy: 'Let the sync account read objectSid on these accounts.',
  },
  'missing-name': {
    effect: 'left-out',
    title: 'No first or last name',
    remedy: 'Fill in First name (givenName) and Last name (sn) in AD.',
  },
  'missing-school': {
    effect: 'left-out',
    title: 'No school',
    remedy: 'Put the school id in the attribute that AD_SchoolAttribute names.',
  },
  'school-not-listed': {
    effect: 'left-out',
    title: 'Only at schools that are not in Schools',
    remedy: 'Add the id to Schools, or correct it in AD. If the school is left out on purpose, nothing is needed.',
  },
  'disabled-skipped': {
    effect: 'left-out',
    title: 'Disabled account',
    remedy: 'Enable the account if it belongs in Skolon. With AD_SkipDisabled set to false, these would be sent.',
  },
  'no-group': {
    effect: 'not-imported',
    title: 'In no class or teaching group',
    remedy: 'Give them a class or a group in AD, or set FallbackGroupName.',
  },
  'attribute-unseen': {
    effect: 'doubt',
    title: 'An attribute that no entry has: a likely typo',
    remedy: 'Check the spelling of the attribute, and that the sync account may read it.',
  },
  'search-empty': {
    effect: 'doubt',
    title: 'A search that found nothing',
    remedy: 'Check the OU and the filter with "AdSync check".',
  },
  'search-reference': {
    effect: 'doubt',
    title: 'Part of the tree is in another domain, and was not read',
    remedy: 'If pupils, teachers or groups are there, that domain needs a sync of its own.',
  },
  'missing-email': {
    effect: 'doubt',
    title: 'No e-mail address',
    remedy: 'Skolon lists e-mail as required. Fill it in, or name more attributes in AD_EmailAttribute.',
  },
  'shared-email': {
    effect: 'doubt',
    title: 'The same e-mail address as someone else',
    remedy: 'Give each person an address of their own in AD.',
  },
  'both-roles': {
    effect: 'doubt',
    title: 'Matched as both pupil and teacher, and taken as a pupil',
    remedy: 'Set AD_StudentFilter and AD_TeacherFilter so that nobody matches both.',
  },
  'several-classes': {
    effect: 'doubt',
    title: 'A pupil in several classes, sent in the first',
    remedy: 'Skolon allows a pupil one class. Remove the others in AD.',
  },
  'invalid-value': {
    effect: 'doubt',
    title: 'An optional value that could not be used, and was dropped',
    remedy: 'Correct it in AD. A year is 0 to 14, F or V; an e-mail address has an @; a phone number has digits.',
  },
  'name-cleaned': {
    effect: 'doubt',
    title: 'A name with a line break or control character, sent with a blank in its place',
    remedy: 'Type the name again in AD.',
  },
  'disabled-sent': {
    effect: 'doubt',
    title: 'Disabled account that is still sent',
    remedy: 'Set AD_SkipDisabled to true to leave these out. Skolon then deletes their accounts.',
  },
  'school-skipped': {
    effect: 'doubt',
    title: 'Sent without a school that is not in Schools',
    remedy: 'Add the id to Schools, or correct it in AD. If the school is left out on purpose, nothing is needed.',
  },
  'school-spelling': {
    effect: 'doubt',
    title: 'A school id written in several ways',
    remedy: 'List the id in Schools as Skolon knows it. Until then the most used spelling is sent.',
  },
  'school-empty': {
    effect: 'doubt',
    title: 'A school in the settings that nobody belongs to',
    remedy: 'Check that the id is the one in the school attribute in AD.',
  },
  'group-school-unknown': {
    effect: 'doubt',
    title: 'A class or group value that names no synced school, and was skipped',
    remedy: 'Write the value as <school id>-<name>, such as SK1-7A, with a school that is synced.',
  },
  'group-at-other-school': {
    effect: 'doubt',
    title: 'In a class or group of a school that is not their own',
    remedy: "Add the school to the person's school attribute, or take them out of the group.",
  },
  'group-both-kinds': {
    effect: 'doubt',
    title: 'Matched as both class and teaching group, and taken as a class',
    remedy: "Set the school's ClassFilter and GroupFilter so that no group matches both.",
  },
  'group-several-schools': {
    effect: 'doubt',
    title: 'A group that matches for several schools, given to the first',
    remedy: 'Give each school an OU or a filter of its own.',
  },
  'members-skipped': {
    effect: 'doubt',
    title: 'Group members that are not synced people, and were skipped',
    remedy: 'Nothing is needed for contacts, computers and other staff. Ask about a person with "AdSync explain".',
  },
  'nested-ignored': {
    effect: 'doubt',
    title: 'People in a group within the group, who are not counted as members',
    remedy: 'Set AD_NestedGroups to true to count them.',
  },
  'nested-included': {
    effect: 'doubt',
    title: 'People who are members only through a group within the group',
    remedy: 'Nothing is needed. With AD_NestedGroups set to false, they would not be members.',
  },
  'rename-empty': {
    effect: 'doubt',
    title: 'Renaming left no name, so the name in AD was kept',
    remedy: "Check GroupNameRegex and GroupNameReplace, or the school's own.",
  },
  'name-too-long': {
    effect: 'doubt',
    title: 'A text that is longer than the IMS dialect allows',
    remedy: 'It is sent whole. If Skolon refuses or cuts it, shorten it in AD or with a renaming.',
  },
} as const satisfies Record<string, ProblemKind>;

export type ProblemCode = keyof typeof PROBLEM_KINDS;

export interface Subject {
  /** The SID of a person, or the id of a group or school. */
  readonly id?: string;
  /** Who or what, as an administrator would look it up. */
  readonly subject: string;
}

/** Someone left out, or a doubt. It never holds a phone number or a postal address. */
export interface Problem extends Subject {
  readonly code: ProblemCode;
  readonly detail?: string;
}

export type Report = (code: ProblemCode, subject: Subject, detail?: string) => void;

export function subjectOf(person: Person): Subject {
  return { id: person.id, subject: nameWithAccount(fullName(person), person.account) };
}

export function nameWithAccount(name: string, account: string): string {
  return account ? `${name} (${account})` : name;
}

export function describeProblem({ subject, detail }: Problem): string {
  return detail ? `${subject}: ${detail}` : subject;
}

export function sortProblems(problems: readonly Problem[]): Problem[] {
  const byCode = groupBy(problems, (problem) => problem.code);
  const order = (a: Problem, b: Problem): number =>
    compareText(a.subject, b.subject) ||
    compareText(a.id ?? '', b.id ?? '') ||
    compareText(a.detail ?? '', b.detail ?? '');
  return (Object.keys(PROBLEM_KINDS) as ProblemCode[]).flatMap((code) => byCode.get(code)?.sort(order) ?? []);
}
