import type { Visitor } from '../../api/messages';
import { type Use, atOneMoment } from '../../cache/span';
import { type Content, NO_ROWS } from '../../rules/visitors/content';
import type { Asked, Verdict } from '../../rules/visitors/viewing/verdict';
import { Viewer } from '../../rules/visitors/viewing/viewer';
import type { Sources } from '../handlers';
import type { ContentReader, Target } from './content-reader';
import { type Admission, type VisitorResolver, nowInSeconds } from './visitor-resolver';

const isPersonal = ({ kind }: Target): boolean => kind.needs.some((need) => need.startsWith('votes.'));

function verdictOf(
  viewer: Admission,
  target: Target,
  content: Content,
  more: Pick<Asked, 'now' | 'permissions'>,
): Verdict {
  if (!(viewer instanceof Viewer)) return viewer;
  const { kind, id, toForumId = 0 } = target;
  const rows = content.rows[kind.subject]?.get(id) ?? NO_ROWS;
  const { now, permissions } = more;
  return kind.judge(viewer, rows as never, { id, toForumId, extensions: content.extensions, now, permissions });
}

/** Gathers, at one moment, what the kinds' rules need. Content is read first where it can be, so calls share a query. */
export class Judge {
  constructor(
    private readonly resolver: VisitorResolver,
    private readonly content: ContentReader,
    private readonly cache: Sources['cache'],
  ) {}

  async forViewer(asked: Visitor | number, targets: readonly Target[]) {
    const { viewer, content, others } = await atOneMoment(async (use) => {
      const viewerId = targets.some(isPersonal) ? (await this.resolver.admit(use, asked)).id : 0;
      return {
        content: await use(`content ${viewerId}`, this.content.of(targets, viewerId)),
        viewer: await this.resolver.admit(use, asked),
        others: await this.permissionsOfOthers(use, targets),
      };
    });
    const now = nowInSeconds();
    const verdicts = targets.map((one) => verdictOf(viewer, one, content, { now, permissions: others?.get(one.id) }));
    return { viewerId: viewer.id, verdicts };
  }

  /** In the order of the users. */
  async forUsers(userIds: readonly number[], item: Target): Promise<Verdict[]> {
    const { viewers, content } = await atOneMoment(async (use) => ({
      content: await use('content', this.content.of([item])),
      viewers: await this.resolver.admitUsers(use, userIds),
    }));
    const more = { now: nowInSeconds(), permissions: undefined };
    return viewers.map((viewer) => verdictOf(viewer, item, content, more));
  }

  private async permissionsOfOthers(use: Use, targets: readonly Target[]) {
    const ids = targets.filter(({ kind, id }) => kind.needsPermissions && id !== 0).map(({ id }) => id);
    if (ids.length === 0) return undefined;
    const bitmaps = await use("others' permissions", (wanted) => this.cache.getHeld(ids, wanted));
    return new Map(ids.map((id, i) => [id, bitmaps[i]]));
  }
}
