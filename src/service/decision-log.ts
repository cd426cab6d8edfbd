import type { Logger } from '../telemetry/logger';
import { type Handlers, type MaybePromise, andThen } from './handlers';

const LOGGED_IDS = 100;

/** Adds a log line for each decision. Lists are logged by their length. */
export function withDecisionLog(handlers: Handlers, log: Logger): Handlers {
  const write = (rpc: string, fields: object): void => log.info({ rpc, ...fields }, 'decision');
  const logged = <Response>(response: MaybePromise<Response>, record: (response: Response) => void) =>
    andThen(response, (settled) => {
      record(settled);
      return settled;
    });

  return {
    ...handlers,
    check: (request, call) =>
      logged(handlers.check(request, call), (result) => write('Check', { ...request, ...result })),
    checkAny: (request, call) =>
      logged(handlers.checkAny(request, call), (result) => write('CheckAny', { ...request, ...result })),
    checkAnywhere: (request, call) =>
      logged(handlers.checkAnywhere(request, call), (result) => write('CheckAnywhere', { ...request, ...result })),
    batchCheck: (request, call) =>
      logged(handlers.batchCheck(request, call), ({ results }) => {
        results.forEach((result, i) => write('BatchCheck', { ...request.checks[i], ...result }));
      }),
    listForums: (request, call) =>
      logged(handlers.listForums(request, call), ({ forums, note }) => {
        write('ListForums', { ...request, allowedCount: forums.filter((forum) => forum.allowed).length, note });
      }),
    listOptions: (request, call) =>
      logged(handlers.listOptions(request, call), ({ options, note }) => {
        write('ListOptions', { ...request, allowedCount: options.length, note });
      }),
    async *getList(request, call) {
      let allowedCount = 0;
      for await (const message of handlers.getList(request, call)) {
        for (const entry of message.entries) allowedCount += entry.userIds.length;
        yield message;
      }
      const [userIds, forumIds] = [request.userIds.slice(0, LOGGED_IDS), request.forumIds.slice(0, LOGGED_IDS)];
      write('GetList', { ...request, userIds, forumIds, allowedCount });
    },
  };
}
