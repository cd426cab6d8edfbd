import { MissingData } from '../../support/errors';
import { type ForumRow, GUEST_ID } from '../../rules/visitors/rows';
import { MemoryBoard } from './memory-board';
import type { VisitorSource } from '../sources/visitor-source';
import { FileVisitorSource } from './file-visitor-source';
import { FORMAT_VERSION } from './fields';
import { type BoardFile, FileProblem } from './format';
import { toRows } from './to-rows';

/** Without the forums' passwords and the users' bans, any answer could be a wrong allow. */
function refuse(): Promise<never> {
  return Promise.reject(new MissingData('this board file holds permissions only; export the board with --content'));
}

const NO_VISITORS: VisitorSource = {
  readSite: refuse,
  readCredentials: refuse,
  readUserTypes: refuse,
  readContent: refuse,
  readAccounts: refuse,
  has: refuse,
  scan: () => ({ [Symbol.asyncIterator]: () => ({ next: refuse }) }),
};

/** A board file's contents. */
export class FileBoard extends MemoryBoard {
  readonly visitors: VisitorSource;
  /** Undefined if the file holds permissions only, and so does not say. */
  readonly kinds: { botIds: readonly number[]; forumTypes: ReadonlyMap<number, ForumRow['type']> } | undefined;

  constructor(file: BoardFile, tablePrefix?: string) {
    super(toRows(file));
    if (file.visitors && file.version < FORMAT_VERSION.visitors) {
      throw new FileProblem(['version'], `a file with "visitors" is of version ${FORMAT_VERSION.visitors}`);
    }
    this.visitors = file.visitors ? new FileVisitorSource(file, file.visitors, tablePrefix) : NO_VISITORS;
    this.kinds = file.visitors && {
      botIds: file.users.filter((user) => user.type === 'bot' && user.id !== GUEST_ID).map((user) => user.id),
      forumTypes: new Map(file.forums.map(({ id, type }) => [id, type ?? 'forum'])),
    };
  }
}
