import { groupBy } from '../../../base/collections.ts';
import { splitList } from '../../../roster/entry.ts';
import { byRole, GROUP_KINDS, type GroupKind, type Role, ROLES } from '../../../roster/model.ts';
import type { User } from '../../evidence/census.ts';
import type { Evidence } from '../../evidence/evidence.ts';
import { sampleOf } from '../../evidence/holdings.ts';
import { sizeMisfit, type Sizes, sizesOf } from '../../score/group-sizes.ts';
import { type AttributeOption, attributeSettings, cheapest, finding, guessesIn, pairsOf, sum } from '../candidate.ts';
import type { Clues } from '../clues.ts';
import type { Schools } from '../schools/schools.ts';
import { type Grouping, outcomeOf } from './grouping.ts';
import { overlap, read, type Reading, type Splitter, splitterFor } from './readings.ts';

const KEYS = { class: 'AD_ClassAttribute', group: 'AD_GroupAttribute' } as const;
/** For a class that looks like a teaching group, or the other way round, unless the old config says so. */
const AGAINST_ITS_LOOK = 0.4;

/** One role's attributes. */
type Option = Partial<Record<GroupKind, Reading & AttributeOption>> & { readonly misfit: number };

interface Inputs extends Evidence {
  readonly clues: Clues;
  readonly schools: Schools;
  readonly split: Splitter;
  readonly listed: Record<Role, Sizes> | undefined;
}

/** Model 1: each choice of attributes, with the separator that suits it best. */
export function attributeGroupings(evidence: Evidence, clues: Clues, schools: Schools): Grouping[] {
  const { groups, found } = evidence.holdings;
  const inputs = { ...evidence, clues, schools, split: splitterFor(schools.names), listed: groups && sizesOf(groups) };
  const all = clues.separators('AD_GroupSeparator').flatMap((separator, place) => {
    const readings = byRole((role) => readingsOf(role, separator, inputs, place > 0));
    const options = byRole((role) => (found[role].length ? optionsFor(role, readings[role], inputs) : undefined));
    return pairsOf(options)
      .filter((pair) => (pair.student.class ?? pair.student.group) && kindsAgree(pair))
      .map((pair) => groupingOf(pair, separator, inputs));
  });
  const attributesOf = ({ settings }: Grouping): string =>
    settings.flatMap(({ setting, value }) => (setting.endsWith('Attribute') ? [setting, value] : [])).join();
  return [...groupBy(all, attributesOf).values()].flatMap((alike) => cheapest(alike, ({ misfit }) => misfit) ?? []);
}

/** The attributes that mostly give the file's groups. An unlikely separator is tried only where it splits something. */
function readingsOf(role: Role, separator: string, inputs: Inputs, isUnlikely: boolean): Reading[] {
  const { census, holdings, split, listed } = inputs;
  const [people, sample] = [holdings.found[role], sampleOf(holdings.found[role])];
  const columns = census.userAttributes.columns.filter((column) => {
    const reading = read(column, separator, sample, split);
    return (listed ? overlap(reading, listed[role]) * 2 - reading.total : reading.total) > reading.malformed;
  });
  const splitsSomething = (): boolean =>
    census.userAttributes.columns.some((column) =>
      ROLES.some((each) => sampleOf(holdings.found[each]).some(({ user }) => column.of(user).some(isList))),
    );
  const isList = (value: string): boolean => value.split(separator).filter((part) => split(part.trim())).length > 1;
  return isUnlikely && !splitsSomething() ? [] : columns.map((column) => read(column, separator, people, split));
}

/** A class attribute, a group attribute or both, but not fewer than the file shows to be in use. */
function optionsFor(role: Role, readings: readonly Reading[], { clues, listed }: Inputs): Option[] {
  const as = (kind: GroupKind): (Option['class'] | undefined)[] => [
    undefined,
    ...readings
      .map((reading) => ({
        ...reading,
        name: reading.column.name,
        ...clues.backing(reading.column.name, KEYS[kind], role),
      }))
      .filter(({ withSeveral }) => kind === 'group' || role === 'teacher' || withSeveral < 0.2),
  ];
  const misfitOf = (used: readonly Reading[]): number =>
    listed
      ? sizeMisfit(
          listed[role],
          used.map(({ memberships }) => memberships.sizes),
        )
      : sum(used.map(({ malformed }) => malformed));
  const options = as('class').flatMap((classes) =>
    as('group')
      .filter((groups) => !groups || groups.column !== classes?.column)
      .map((groups): Option => ({
        class: classes,
        group: groups,
        misfit: misfitOf(usedIn({ class: classes, group: groups })),
      })),
  );
  return options.filter((option) => !options.some((other) => outdoes(other, option, Boolean(listed))));
}

function usedIn(option: Omit<Option, 'misfit'>): (Reading & AttributeOption)[] {
  return GROUP_KINDS.flatMap((kind) => option[kind] ?? []);
}

/** Whether one is the other with an attribute more, and that attribute is really in use. */
function outdoes(longer: Option, shorter: Option, isListed: boolean): boolean {
  const kept = usedIn(shorter).map(({ column }) => column);
  const [added, ...more] = usedIn(longer).filter(({ column }) => !kept.includes(column));
  if (!added || more.length || usedIn(longer).length <= kept.length) return false;
  if (isListed) return shorter.misfit - longer.misfit > added.total / 2;
  return added.sources.length > 0 || !usedIn(shorter).some(({ sources }) => sources.length);
}

/** What is a class for the pupils is one for the teachers. */
function kindsAgree({ student, teacher }: Record<Role, Option>): boolean {
  return GROUP_KINDS.every((kind) => {
    const [theirs, same, other] = [teacher[kind], student[kind], student[kind === 'class' ? 'group' : 'class']];
    return !theirs || overlap(theirs, same?.memberships.sizes) >= overlap(theirs, other?.memberships.sizes);
  });
}

function groupingOf(
  pair: Record<Role, Option>,
  separator: string,
  { clues, schools, split, holdings }: Inputs,
): Grouping {
  // An attribute that no teacher has yet may be theirs too.
  const attributesFor = (kind: GroupKind): Record<Role, Option['class']> => {
    const pupils = pair.student[kind];
    const isUnused = !holdings.found.teacher.some(({ user }) => pupils?.column.of(user).length);
    return { student: pupils, teacher: pair.teacher[kind] ?? (isUnused ? pupils : undefined) };
  };
  const attributes = { class: attributesFor('class'), group: attributesFor('group') };
  const valuesOf = (user: User, role: Role, kind: GroupKind): string[] =>
    splitList(attributes[kind][role]?.column.of(user) ?? [], separator);
  const isGroupOf = (user: User, role: Role, text: string): boolean =>
    Boolean(split(text)) || schools.idsOf(user, role).some((id) => text.startsWith(`${id}-`));
  const separatorKeys = clues.separatorKeys(separator);
  const evidence = holdings.groups ? "it gives the file's groups" : 'its values are <school id>-<name>';
  return {
    model: 1,
    columns: ROLES.flatMap((role) => usedIn(pair[role]).map(({ column }) => column)),
    objects: new Set(),
    settings: [
      ...GROUP_KINDS.flatMap((kind) => attributeSettings(KEYS[kind], attributes[kind], evidence)),
      ...(separator !== ',' || separatorKeys.length
        ? [finding('AD_GroupSeparator', separator, separatorKeys, 'it fits the groups')]
        : []),
    ],
    misfit: pair.student.misfit + pair.teacher.misfit,
    guesses: guessesIn(ROLES.flatMap((role) => usedIn(pair[role]))) + oddness(pair.student),
    hasGroup: (user, role) =>
      GROUP_KINDS.some((kind) => valuesOf(user, role, kind).some((text) => isGroupOf(user, role, text))),
    classOf: (user) => split(valuesOf(user, 'student', 'class')[0] ?? '')?.name,
    outcome: () =>
      outcomeOf(
        byRole((role) => ({
          class: pair[role].class?.memberships.signature(),
          group: pair[role].group?.memberships.signature(),
        })),
      ),
  };
}

function oddness({ class: classes, group: groups }: Option): number {
  const isNamed = [classes, groups].some((option) => option?.guesses === 0);
  const looksLikeClasses = groups && groups.withSeveral < 0.2 && groups.classLike > (classes?.classLike ?? 0.5);
  const looksLikeGroups = classes && !groups && classes.classLike <= 0.5;
  return !isNamed && (looksLikeClasses || looksLikeGroups) ? AGAINST_ITS_LOOK : 0;
}
