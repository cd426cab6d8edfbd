import type { RuleRows } from '../../rules/permissions/rows';
import type { Board } from '../../board/board';
import type { PlanSource } from '../../board/sources/writable-board';

/** Plans from any board, with SELECT alone and no locks. `rules` are that board's. */
export function unlockedSource(board: Board, rules: RuleRows): PlanSource {
  return {
    readOptions: () => Promise.resolve([...rules.options]),
    readRoleSettings: () => Promise.resolve([...rules.roleSettings]),
    readRoles: async () => [...(await board.readDirectory()).roles],
    readGrants: (filter) => board.readGrants({ ...filter, deletedHoldersToo: true }),
    async existingIds(kind, ids) {
      if (kind === 'forum') return new Set(rules.forumIds);
      const holders = kind === 'group' ? rules.groups : await board.findUsers(ids, []);
      return new Set(holders.map((holder) => holder.id));
    },
  };
}
