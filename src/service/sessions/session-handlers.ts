import type * as api from '../../api/messages';
import { PdpError, invalid } from '../../support/errors';
import type { CacheStats } from '../../support/telemetry/cache-stats';
import type { Logger } from '../../support/telemetry/logger';
import type { Call } from '../handlers';
import { checkedVisitor } from '../visitors/requests';
import type { Sessions } from './sessions';

/** In bytes. Well above what can be right, so that phpBB's own outcome is given for text that is merely too long. */
const TEXT_LIMITS = { username: 4096, password: 16_384 } as const;
const NOBODY_KNOWN: api.Visitor = { cookie: '', ip: '', userAgent: '', forwardedFor: '' };

// Neither an error nor a log line repeats the name: people type their password into that field.
function checkTyped(request: api.CheckPasswordRequest): void {
  for (const field of ['username', 'password'] as const) {
    if (Buffer.byteLength(request[field]) > TEXT_LIMITS[field]) {
      throw invalid(`${field} is too long; the limit is ${TEXT_LIMITS[field]} bytes`);
    }
  }
}

/** `sessions` is undefined while they are off. `auditLog` gets a line for each attempt that has an outcome. */
export function sessionHandlers(sessions: Sessions | undefined, auditLog: Logger, stats: CacheStats) {
  function allowed(): Sessions {
    if (sessions) return sessions;
    throw new PdpError('FAILED_PRECONDITION', 'signing in and out is off; it needs a live board and --allow-sessions');
  }

  function logAttempt(rpc: string, { caller }: Call, { ip }: api.Visitor, response: api.CheckPasswordResponse): void {
    const outcome = response.outcome.replace('LOGIN_OUTCOME_', '').toLowerCase();
    stats.signIns[outcome] = (stats.signIns[outcome] ?? 0) + 1;
    auditLog.info({ rpc, caller, ip, outcome: response.outcome, userId: response.userId }, 'sign-in attempt');
  }

  return {
    async checkPassword(request: api.CheckPasswordRequest, call: Call): Promise<api.CheckPasswordResponse> {
      const [service, visitor] = [allowed(), checkedVisitor(request.visitor ?? NOBODY_KNOWN)];
      checkTyped(request);
      const response = await service.checkPassword(request, visitor, call);
      logAttempt('CheckPassword', call, visitor, response);
      return response;
    },

    async login(request: api.LoginRequest, call: Call): Promise<api.LoginResponse> {
      const [service, visitor] = [allowed(), checkedVisitor(request.visitor)];
      checkTyped(request);
      const response = await service.login(request, visitor, call);
      logAttempt('Login', call, visitor, response);
      return response;
    },

    async logout({ visitor }: api.LogoutRequest): Promise<api.LogoutResponse> {
      return allowed().logout(checkedVisitor(visitor));
    },
  };
}
