import { isEmpty, lowerAscii, trim } from '../php-text';
import type { ExtensionRule } from '../rows';

/** A file extension with the settings of its group. */
export interface ExtensionRow {
  readonly extension: string;
  readonly inPosts: boolean;
  readonly inMessages: boolean;
  /** A list in PHP's serialized form. */
  readonly allowedForums: string;
}

const LIST = /^a:(\d+):\{(.*)\}$/s;
const MEMBER = /i:\d+;(?:i:(-?\d+)|s:\d+:"([^"]*)");/gy;

/** Undefined for an empty list, which allows every forum. A damaged list allows none. */
export function parseAllowedForums(serialized: string): number[] | undefined {
  if (isEmpty(serialized)) return undefined;
  const [, length, body = ''] = LIST.exec(trim(serialized)) ?? [];
  const members = [...body.matchAll(MEMBER)];
  const isWhole = members.length === Number(length) && members.map(([text]) => text).join('') === body;
  if (!isWhole) return [];
  if (members.length === 0) return undefined;
  return members.map(([, integer, text]) => Number(integer ?? text)).filter((id) => Number.isInteger(id) && id > 0);
}

/** An extension may be in several groups. Each can allow it, and the last that allows it in posts says where. */
export function compileExtensions(rows: readonly ExtensionRow[]): Map<string, ExtensionRule> {
  const rules = new Map<string, ExtensionRule>();
  for (const row of rows) {
    const name = lowerAscii(trim(row.extension));
    const earlier = rules.get(name) ?? { inPosts: false, inMessages: false };
    rules.set(name, {
      inPosts: earlier.inPosts || row.inPosts,
      inMessages: earlier.inMessages || row.inMessages,
      forumIds: row.inPosts ? parseAllowedForums(row.allowedForums) : earlier.forumIds,
    });
  }
  return rules;
}
