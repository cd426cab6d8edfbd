import type { Action } from '../../api/messages';
import type { Logger } from '../../support/telemetry/logger';
import { currentTraceId } from '../../support/telemetry/tracing';
import { type Call, type Handlers, type MaybePromise, andThen } from '../handlers';

const LOGGED_IDS = 100;

export type LogDecision = (rpc: string, fields: object, call: Call) => void;

export function decisionLogger(log: Logger): LogDecision {
  return (rpc, fields, { caller }) => log.info({ rpc, ...fields, caller, traceId: currentTraceId() }, 'decision');
}

/** Only a move has a destination. */
const loggedAction = (action: Action | undefined) => ({ ...action, toForumId: action?.toForumId || undefined });

/** Adds a log line for each decision. Lists are logged by their length. */
export function withDecisionLog(handlers: Handlers, write: LogDecision): Handlers {
  function logged<Request, Response>(
    rpc: string,
    handler: (request: Request, call: Call) => MaybePromise<Response>,
    linesOf: (request: Request, response: Response) => object[],
  ): typeof handler {
    return (request, call) =>
      andThen(handler(request, call), (response) => {
        for (const fields of linesOf(request, response)) write(call.rpc ?? rpc, fields, call);
        return response;
      });
  }
  const whole = (request: object, response: object): object[] => [{ ...request, ...response }];

  return {
    ...handlers,
    check: logged('Check', handlers.check, whole),
    checkAny: logged('CheckAny', handlers.checkAny, whole),
    checkAnywhere: logged('CheckAnywhere', handlers.checkAnywhere, whole),
    batchCheck: logged('BatchCheck', handlers.batchCheck, ({ checks }, { results }) =>
      results.map((result, i) => ({ ...checks[i], ...result })),
    ),
    listForums: logged('ListForums', handlers.listForums, (request, { forums, note }) => [
      { ...request, allowedCount: forums.filter((forum) => forum.allowed).length, note },
    ]),
    listOptions: logged('ListOptions', handlers.listOptions, (request, { options, note }) => [
      { ...request, allowedCount: options.length, note },
    ]),
    async *getList(request, call) {
      let allowedCount = 0;
      for await (const message of handlers.getList(request, call)) {
        for (const entry of message.entries) allowedCount += entry.userIds.length;
        yield message;
      }
      const [userIds, forumIds] = [request.userIds.slice(0, LOGGED_IDS), request.forumIds.slice(0, LOGGED_IDS)];
      write('GetList', { ...request, userIds, forumIds, allowedCount }, call);
    },

    // Fields are picked one by one, since nothing of a `visitor` may be logged: its cookie would sign the reader in.
    identify: logged('Identify', handlers.identify, (_, identity) => {
      const { outcome, userId, refusedUserId, sessionStatus, keyStatus, banKind } = identity;
      return [{ outcome, userId, refusedUserId, sessionStatus, keyStatus, banKind }];
    }),
    canView: logged('CanView', handlers.canView, ({ items }, { viewerId, results }) =>
      results.map((result, i) => ({ userId: viewerId, item: items[i], ...result })),
    ),
    canDo: logged('CanDo', handlers.canDo, ({ actions }, { viewerId, results }) =>
      results.map((result, i) => ({ userId: viewerId, action: loggedAction(actions[i]), ...result })),
    ),
    filterViewers: logged('FilterViewers', handlers.filterViewers, ({ item, userIds }, allowed) => [
      { item, userCount: userIds.length, allowedCount: allowed.userIds.length },
    ]),
    getForumTree: logged('GetForumTree', handlers.getForumTree, (_, { viewerId, forums, reason }) => [
      { userId: viewerId, allowedCount: forums.length, reason },
    ]),
    getFilter: logged('GetFilter', handlers.getFilter, ({ kind }, { viewerId, forumIds, reason }) => [
      { userId: viewerId, kind, allowedCount: forumIds.length, reason },
    ]),
    async *listReaders(request, call) {
      let allowedCount = 0;
      for await (const message of handlers.listReaders(request, call)) {
        allowedCount += message.userIds.length;
        yield message;
      }
      write('ListReaders', { ...request, userIds: request.userIds.slice(0, LOGGED_IDS), allowedCount }, call);
    },
    getSearchFilter: logged('GetSearchFilter', handlers.getSearchFilter, (_, { viewerId, forumIds, reason }) => [
      { userId: viewerId, allowedCount: forumIds.length, reason },
    ]),
  };
}
