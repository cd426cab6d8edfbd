import { LIMITS } from '../api/limits';
import type { CheckRequest, CheckResponse } from '../api/messages';
import { PdpError } from '../support/errors';
import type { Transport } from './transport';

const BYTES_PER_CHARACTER = 3;
const BYTES_PER_CHECK = 20;

interface Batch {
  readonly checks: CheckRequest[];
  readonly results: Promise<CheckResponse[]>;
  bytes: number;
}

/** Sends the checks of one turn of the event loop as one call. They must be valid: one bad check fails a batch. */
export class CheckBatcher {
  /** By timeout, so that nobody gets another caller's deadline. */
  private readonly open = new Map<number | undefined, Batch>();

  constructor(private readonly transport: Transport) {}

  async check(request: CheckRequest, timeoutMs: number | undefined): Promise<CheckResponse> {
    const bytes = BYTES_PER_CHECK + request.option.length * BYTES_PER_CHARACTER;
    let batch = this.open.get(timeoutMs);
    if (!batch || batch.checks.length === LIMITS.checks || batch.bytes + bytes > LIMITS.messageBytes) {
      batch = this.begin(timeoutMs);
    }
    batch.bytes += bytes;
    const index = batch.checks.push(request) - 1;
    const result = (await batch.results)[index];
    if (!result) throw new PdpError('INTERNAL', 'the server sent fewer results than there were checks');
    return result;
  }

  private begin(timeoutMs: number | undefined): Batch {
    const checks: CheckRequest[] = [];
    const results = new Promise((resolve) => setImmediate(resolve)).then(async () => {
      if (this.open.get(timeoutMs)?.checks === checks) this.open.delete(timeoutMs);
      const [only] = checks;
      if (only && checks.length === 1) return [await this.transport.unary('check', only, { timeoutMs })];
      return (await this.transport.unary('batchCheck', { checks }, { timeoutMs })).results;
    });
    const batch = { checks, results, bytes: 0 };
    this.open.set(timeoutMs, batch);
    return batch;
  }
}
