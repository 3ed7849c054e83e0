import type { Role } from './model.ts';

/** What the directory says of someone who is looked up after the roster was read. */
export type Whereabouts =
  | { readonly code: 'excluded' }
  /** Outside every OU of the settings, or every OU that gives a school. */
  | { readonly code: 'moved'; readonly ou: string }
  | {
      readonly code: 'filtered';
      readonly by: Partial<Record<Role, { readonly conditions: string; readonly setting: string }>>;
    }
  /** The OUs and filters let them in, so their record decides. */
  | { readonly code: 'selected'; readonly disabled: boolean; readonly expired: boolean };
