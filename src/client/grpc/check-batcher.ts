import { LIMITS } from '../../api/limits';
import type { CheckRequest, CheckResponse } from '../../api/messages';
import { PdpError } from '../../support/errors';

const BYTES_PER_CHARACTER = 3;
const BYTES_PER_CHECK = 20;

type Send = (checks: CheckRequest[], timeoutMs: number | undefined) => Promise<CheckResponse[]>;

interface Batch {
  readonly checks: CheckRequest[];
  readonly results: Promise<CheckResponse[]>;
  bytes: number;
}

/** Sends the checks of one turn of the event loop as one message. They must be valid: one bad check fails a batch. */
export class CheckBatcher {
  /** By timeout, so that nobody gets another caller's deadline. */
  private readonly open = new Map<number | undefined, Batch>();

  constructor(private readonly send: Send) {}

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
    const results = new Promise((resolve) => setImmediate(resolve)).then(() => {
      if (this.open.get(timeoutMs)?.checks === checks) this.open.delete(timeoutMs);
      return this.send(checks, timeoutMs);
    });
    const batch = { checks, results, bytes: 0 };
    this.open.set(timeoutMs, batch);
    return batch;
  }
}
