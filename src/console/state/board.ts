import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type { DescribeResponse, Forum, GetOverviewResponse, Group, Option, Role } from '../../api/messages';
import { groupBy } from '../../support/collections/group-by';
import { count } from '../../support/count';

export const GLOBAL_NAME = 'Whole board';
export const FORUMS_NAMED = 5;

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

  /** The names that several forums have. */
  private readonly sharedNames: Set<string>;

  constructor(
    description: DescribeResponse,
    readonly overview: GetOverviewResponse,
  ) {
    const { groups, roles, options } = description;
    this.forums = treeOf(description);
    const byName = [...groupBy(this.forums.values(), (forum) => forum.name)];
    this.sharedNames = new Set(byName.filter(([, alike]) => alike.length > 1).map(([name]) => name));
    this.groups = new Map(groups.map((group) => [group.groupId, group]));
    this.roles = new Map(roles.map((role) => [role.roleId, role]));
    this.options = new Map(options.map((option) => [option.name, option]));
  }

  /** As it stands in the tree, under its parent. */
  ownName(id: number): string {
    return id === GLOBAL_SCOPE ? GLOBAL_NAME : this.forums.get(id)?.name || `Forum ${id}`;
  }

  /** After its parent's name, if another forum has the same. */
  forumName(id: number): string {
    const parent = this.sharedNames.has(this.ownName(id)) ? this.parentsOf(id).at(-1) : undefined;
    return parent ? `${this.forumName(parent.forumId)} / ${this.ownName(id)}` : this.ownName(id);
  }

  /** What keeps people out, whatever their permissions. */
  marksOf(id: number): string[] {
    const { lockedForumIds, passwordForumIds } = this.overview;
    return [...(lockedForumIds.includes(id) ? ['locked'] : []), ...(passwordForumIds.includes(id) ? ['password'] : [])];
  }

  /** The forums that pass, and their parents, without which they could not be told apart. */
  withParents(passes: (id: number, name: string) => boolean): Set<number> {
    const found = [...this.forums.keys()].filter((id) => passes(id, this.ownName(id)));
    return new Set(found.flatMap((id) => [id, ...this.parentsOf(id).map((parent) => parent.forumId)]));
  }

  /** Such as "board-wide and in News, Rides and 7 more forums". */
  places(scopes: readonly number[], most = FORUMS_NAMED): string {
    const forumIds = scopes.filter((id) => id !== GLOBAL_SCOPE);
    const names = forumIds.slice(0, most).map((id) => this.forumName(id));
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

export const BoardContext = createContext<Board | undefined>(undefined);

export function useBoard(): Board {
  const board = useContext(BoardContext);
  if (!board) throw new Error('a view was drawn before its board was loaded');
  return board;
}
