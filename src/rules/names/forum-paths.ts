import type { Forum } from '../../api/messages';

/** Each forum's name after those of its parents, outermost first. A missing parent or a loop ends the path. */
export function forumPaths(forums: readonly Forum[]): Map<number, string[]> {
  const byId = new Map(forums.map((forum) => [forum.forumId, forum]));
  const pathOf = (forum: Forum): string[] => {
    const path = new Set<Forum>();
    for (let at: Forum | undefined = forum; at && !path.has(at); at = byId.get(at.parentId)) path.add(at);
    return [...path].reverse().map(({ name }) => name);
  };
  return new Map(forums.map((forum) => [forum.forumId, pathOf(forum)]));
}
