/** The words that a setting can change. */
export interface Words {
  /** In grouptype/typevalue. */
  readonly school: string;
  readonly class: string;
  readonly group: string;
  /** A member's roletype. */
  readonly student: string;
  readonly teacher: string;
  readonly source: string;
  /** Empty for none. */
  readonly namespace: string;
}

/** All that differs between two ways to write IMS Enterprise. Which of them Skolon reads is not known. */
export interface Dialect extends Words {
  readonly active: string;
  readonly personIdType: string;
  readonly groupIdType: string;
  /** The roletype of a class or group among its school's members. Undefined repeats its type. */
  readonly groupRole: string | undefined;
  /** The label of the relationship from a class or group to its school. Undefined writes no relationship. */
  readonly parentLabel: string | undefined;
}

export const DIALECTS = {
  // Skolon's published person element follows this one.
  tieto: {
    school: 'Unit',
    class: 'Class',
    group: 'EducationGroup',
    student: 'Student',
    teacher: 'Instructor',
    source: 'AD',
    namespace: '',
    active: 'Active',
    personIdType: 'Person',
    groupIdType: 'Group',
    groupRole: undefined,
    parentLabel: undefined,
  },
  // The standard has no words for group types, so Tieto's stay. Its roles are 01 Learner, 02 Instructor and 04 Member.
  standard: {
    school: 'Unit',
    class: 'Class',
    group: 'EducationGroup',
    student: '01',
    teacher: '02',
    source: 'AD',
    namespace: '',
    active: '1',
    personIdType: '1',
    groupIdType: '2',
    groupRole: '04',
    parentLabel: 'School',
  },
} as const satisfies Record<string, Dialect>;
