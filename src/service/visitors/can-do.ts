import { checkLength } from '../../api/limits';
import type { Action, CanDoRequest, CanDoResponse } from '../../api/messages';
import { atOneMoment } from '../../cache/span';
import { Actor, toActionResult } from '../../rules/visitors/actions';
import { Viewer } from '../../rules/visitors/viewing/viewer';
import { invalid } from '../../support/errors';
import { type VisitorResolver, nowInSeconds } from './visitor-resolver';
import { VISITOR_LIMITS, checkedViewer } from './requests';
import type { VisitorRows } from './visitor-rows';

function checkAction({ kind }: Action, position: number): void {
  if (kind === 'ACTION_KIND_UNSPECIFIED' || kind === 'UNRECOGNIZED') {
    throw invalid(`actions[${position}].kind must be ACTION_KIND_POST, _REPLY, _EDIT, _DELETE or _SOFT_DELETE`);
  }
}

export async function canDo(
  resolver: VisitorResolver,
  rows: VisitorRows,
  request: CanDoRequest,
): Promise<CanDoResponse> {
  const [asked, { actions }] = [checkedViewer(request), request];
  checkLength('actions', actions, VISITOR_LIMITS.items);
  actions.forEach(checkAction);
  const { viewer, targets } = await atOneMoment(async (use) => ({
    targets: await use('content', rows.targetsOf(actions)),
    viewer: await resolver.admit(use, asked),
  }));
  if (!(viewer instanceof Viewer)) return { results: actions.map(() => toActionResult(viewer)), viewerId: viewer.id };

  const actor = new Actor(viewer, targets, nowInSeconds());
  return { results: actions.map((action) => toActionResult(actor.judge(action))), viewerId: viewer.id };
}
