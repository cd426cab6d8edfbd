import { type DigestSource, sumOf } from '../../board/sources/digests';
import type { Clock } from '../../support/async/clock';
import { BLOCK_SIZE, idsIn } from '../../support/collections/blocks';
import { ascendingIds } from '../../support/collections/ids';
import type { ChangeSource, ChangeSink } from './change-sink';
import type { Election } from './election';

const TICK_MS = 100;
/** How many blocks one scan reads user by user. */
const BLOCKS_IN_DETAIL = 32;

export interface Pace {
  readonly everyMs: number;
  /** Of one connection's time. It overrules `everyMs` on a big board. */
  readonly share: number;
}

type Sink = Pick<ChangeSink, 'clear' | 'flush'>;

/** What one scan saw. */
interface Scan {
  readonly rulesFingerprint: string;
  readonly sums: readonly (readonly [block: number, sum: number])[];
}

/**
 * Finds changes to any user, in use or not, by comparing each scan of the board with the one before. It cannot see a
 * change that is undone between two scans, and so never confirms anything.
 */
export class Scanner implements ChangeSource {
  /** When the last whole scan began. */
  startedAt = -Infinity;
  /** Of the blocks read in detail so far. They let a change be traced to its users. */
  private readonly userDigests = new Map<number, Uint32Array>();
  private lastCostsMs = [0];

  constructor(
    private readonly digests: DigestSource,
    private readonly election: Election,
    private readonly clock: Clock,
    /** Undefined while no scan is wanted. */
    private readonly pace: () => Pace | undefined,
  ) {}

  async run(sink: ChangeSink, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await this.compareIfDue(sink);
      await this.clock.sleep(TICK_MS);
    }
  }

  async compareIfDue(sink: Sink): Promise<void> {
    const pace = this.pace();
    // The cheaper of two, so that one scan behind a locked table does not put off the next.
    const pauseMs = pace && Math.max(pace.everyMs, Math.min(...this.lastCostsMs) / pace.share);
    if (pauseMs !== undefined && this.clock.now() >= this.startedAt + pauseMs) await this.compare(sink);
  }

  private async compare(sink: Sink): Promise<void> {
    const startedAt = this.clock.now();
    const stored = await this.election.readScan();
    const before = stored === '' ? undefined : (JSON.parse(stored) as Scan);
    const { scan, changedUsers } = await this.scan(before);

    const everyone = scan.rulesFingerprint !== before?.rulesFingerprint;
    if (everyone || changedUsers.length > 0) {
      // If this replica dies in between, the next must not compare with a scan that streams have been moved on from.
      await this.election.writeScan('');
      sink.clear(everyone ? 'everyone' : changedUsers);
      await sink.flush();
      await this.election.writeScan(JSON.stringify(scan));
    }
    this.startedAt = startedAt;
    this.lastCostsMs = [...this.lastCostsMs.slice(-1), this.clock.now() - startedAt];
  }

  private async scan(last: Scan | undefined): Promise<{ scan: Scan; changedUsers: number[] }> {
    const before = new Map(last?.sums);
    const sums = new Map(await this.digests.ofBlocks());
    const blocks = [...new Set([...before.keys(), ...sums.keys()])];
    const differs = (block: number): boolean => (sums.get(block) ?? 0) !== (before.get(block) ?? 0);
    const isKnown = (block: number): boolean => {
      const digests = this.userDigests.get(block);
      return digests !== undefined && sumOf(digests) === (before.get(block) ?? 0);
    };

    const wanted = new Set([...blocks.filter(differs), ...blocks.filter((block) => !isKnown(block))]);
    const details = await this.readInDetail(ascendingIds([...wanted].slice(0, BLOCKS_IN_DETAIL)));
    for (const [block, digests] of details) sums.set(block, sumOf(digests));

    const changedUsers = (last ? blocks.filter(differs) : []).flatMap((block) => {
      const [old, fresh] = [isKnown(block) && this.userDigests.get(block), details.get(block)];
      return idsIn(block).filter((_, offset) => !old || !fresh || old[offset] !== fresh[offset]);
    });
    for (const [block, digests] of details) this.userDigests.set(block, digests);
    return { scan: { rulesFingerprint: await this.digests.ofRules(), sums: [...sums] }, changedUsers };
  }

  private async readInDetail(blocks: readonly number[]): Promise<Map<number, Uint32Array>> {
    if (blocks.length === 0) return new Map();
    const digests = await this.digests.ofUsers(blocks.flatMap(idsIn));
    return new Map(blocks.map((block, i) => [block, digests.slice(i * BLOCK_SIZE, (i + 1) * BLOCK_SIZE)]));
  }
}
