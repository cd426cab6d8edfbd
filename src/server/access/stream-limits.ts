import { LIMITS } from '../../api/limits';
import { PdpError } from '../../support/errors';

const KINDS = {
  list: { limit: LIMITS.streams, plural: 'streams' },
  check: { limit: LIMITS.checkStreams, plural: 'check streams' },
  watch: { limit: LIMITS.watches, plural: 'watches' },
};

export type StreamKind = keyof typeof KINDS;

/** Counts open streams. Each kind has its own limit, so that none can starve another. */
export class StreamLimits {
  private readonly open = { list: 0, check: 0, watch: 0 };

  /** Throws if no place is free. Returns a function that gives the place back, to be called once. */
  reserve(kind: StreamKind): () => void {
    const { limit, plural } = KINDS[kind];
    if (this.open[kind] >= limit) {
      throw new PdpError('RESOURCE_EXHAUSTED', `too many ${plural} are open; the limit is ${limit}`);
    }
    this.open[kind]++;
    return () => {
      this.open[kind]--;
    };
  }
}
