import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type { DescribeResponse, Forum, Group, Option, Role } from '../../api/messages';
import { count } from '../../support/count';

export const GLOBAL_NAME = 'Whole board';
const FORUMS_NAMED = 5;

const LIST_FORMAT = new Intl.ListFormat('en-GB');
export const inWords = (items: readonly string[]): string => LIST_FORMAT.format(items);

export interface TreeForum extends Forum {
  readonly depth: number;
}

/** The board's description, arranged for look-up. */
export class Board {
  /** In the order of the tree. */
  readonly forums: Map<number, TreeForum>;
  readonly groups: Map<number, Group>;
  readonly roles: Map<number, Role>;
  readonly options: Map<string, Option>;

  constructor(description: DescribeResponse) {
    const { groups, roles, options } = description;
    this.forums = treeOf(description);
    this.groups = new Map(groups.map((group) => [group.groupId, group]));
    this.roles = new Map(roles.map((role) => [role.roleId, role]));
    this.options = new Map(options.map((option) => [option.name, option]));
  }

  forumName(id: number): string {
    return id === GLOBAL_SCOPE ? GLOBAL_NAME : this.forums.get(id)?.name || `Forum ${id}`;
  }

  /** Such as "board-wide and in News, Rides and 7 more forums". */
  places(scopes: readonly number[]): string {
    const forumIds = scopes.filter((id) => id !== GLOBAL_SCOPE);
    const names = forumIds.slice(0, FORUMS_NAMED).map((id) => this.forumName(id));
    if (forumIds.length > names.length) names.push(count(forumIds.length - names.length, 'more forum'));
    const global = scopes.includes(GLOBAL_SCOPE) ? ['board-wide'] : [];
    return [...global, ...(names.length > 0 ? [`in ${inWords(names)}`] : [])].join(' and ');
  }

  groupName(id: number): string {
    return this.groups.get(id)?.displayName || `Group ${id}`;
  }

  roleName(id: number): string {
    return this.roles.get(id)?.displayName || `Role ${id}`;
  }

  /** Outermost first. */
  parentsOf(forumId: number): TreeForum[] {
    const forum = this.forums.get(forumId);
    const parent = forum && forum.depth > 0 ? this.forums.get(forum.parentId) : undefined;
    return parent ? [...this.parentsOf(parent.forumId), parent] : [];
  }

  subforumsOf(forumId: number): TreeForum[] {
    const isBelow = (forum: Forum) => this.parentsOf(forum.forumId).some((parent) => parent.forumId === forumId);
    return [...this.forums.values()].filter(isBelow);
  }
}

function treeOf({ forums, forumOrder }: DescribeResponse): Map<number, TreeForum> {
  const byId = new Map(forums.map((forum) => [forum.forumId, forum]));
  const tree = new Map<number, TreeForum>();
  for (const forum of forumOrder.flatMap((id) => byId.get(id) ?? [])) {
    tree.set(forum.forumId, { ...forum, depth: (tree.get(forum.parentId)?.depth ?? -1) + 1 });
  }
  return tree;
}

export const BoardContext = createContext(
  new Board({ forums: [], forumOrder: [], groups: [], roles: [], options: [] }),
);
export const useBoard = (): Board => useContext(BoardContext);
