import { groupBy } from '../../../support/collections/group-by';

export interface ForumRecord {
  readonly id: number;
  readonly name: string;
  readonly parentId: number;
}

export interface ForumNode extends ForumRecord {
  readonly parent: ForumNode | undefined;
  readonly depth: number;
  readonly hasChildren: boolean;
}

/** Every forum once, each before its children. One whose parent is missing, or that is its own ancestor, is a root. */
export function inTreeOrder(forums: readonly ForumRecord[]): ForumNode[] {
  const ids = new Set(forums.map((forum) => forum.id));
  const children = groupBy(forums, (forum) => forum.parentId);
  const nodes = new Map<number, ForumNode>();

  for (const root of [...forums.filter((forum) => !ids.has(forum.parentId)), ...forums]) {
    const pending: [ForumRecord, ForumNode | undefined][] = [[root, undefined]];
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [{ id, name, parentId }, parent] = next;
      if (nodes.has(id)) continue;
      const node = { id, name, parentId, parent, depth: parent ? parent.depth + 1 : 0, hasChildren: children.has(id) };
      nodes.set(id, node);
      for (const child of children.get(id)?.toReversed() ?? []) pending.push([child, node]);
    }
  }
  return [...nodes.values()];
}
