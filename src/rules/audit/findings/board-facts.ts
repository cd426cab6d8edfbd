import type { RuleRows } from '../../permissions/rows';
import type { Cohort } from '../users/cohorts';
import type { ForumRecord } from './forum-tree';

interface Named {
  readonly id: number;
  readonly name: string;
}

/** What Check has no use for. A list is undefined where the source does not tell. */
export interface Traits {
  readonly botIds?: readonly number[] | undefined;
  /** The groups that phpBB installs. */
  readonly specialGroupIds?: readonly number[] | undefined;
  readonly categoryIds?: readonly number[] | undefined;
}

export type RowCounts = Readonly<Record<'acl_users' | 'user_group', number>>;

/** The rows in one table that name users who do not exist. */
export interface RowsOfMissingUsers {
  readonly table: string;
  readonly rowCount: number;
  /** The lowest few. */
  readonly userIds: readonly number[];
}

/** All that an audit looks at. */
export interface BoardFacts {
  readonly rows: RuleRows;
  readonly forums: readonly ForumRecord[];
  /** Groups and roles go by the names that the control panel shows. */
  readonly groups: readonly Named[];
  readonly roles: readonly Named[];
  readonly guestId: number;
  readonly traits: Traits;
  /** The guest and each bot must be singled out. */
  readonly cohorts: readonly Cohort[];
  readonly rowsOfMissingUsers: readonly RowsOfMissingUsers[];
}
