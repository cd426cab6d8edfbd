import { setTimeout as sleep } from 'node:timers/promises';
import { BLOCKS_PER_SURVEY, type DigestSource, sumOf } from '../../board/digests';
import { idsIn } from '../../support/collections/blocks';
import type { ChangeSource, Findings } from './change-source';
import type { Election } from './election';

const TICK_MS = 100;

export interface Pace {
  readonly everyMs: number;
  /** Of one connection's time. It overrules `everyMs` on a big board. */
  readonly share: number;
}

/** What one scan saw. */
interface Scan {
  readonly rulesFingerprint: string;
  readonly sums: readonly (readonly [block: number, sum: number])[];
}

/**
 * Finds changes by comparing each scan of the board with the one before, which any replica may have made. It cannot
 * see a change that is undone between two scans, and so never confirms anything.
 */
export class Poller implements ChangeSource {
  hasScanned = false;
  /** Of the blocks surveyed so far. They let a change be traced to its users. */
  private readonly userDigests = new Map<number, Uint32Array>();
  private startedAt = -Infinity;
  private lastCostsMs = [0];

  constructor(
    private readonly digests: DigestSource,
    private readonly election: Election,
    private readonly pace: () => Pace,
  ) {}

  async run(findings: Findings, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const { everyMs, share } = this.pace();
      // The cheaper of two, so that one scan behind a locked table does not put off the next.
      const dueAt = this.startedAt + Math.max(everyMs, Math.min(...this.lastCostsMs) / share);
      if (performance.now() >= dueAt) await this.poll(findings);
      else await sleep(TICK_MS, undefined, { ref: false });
    }
  }

  private async poll(findings: Findings): Promise<void> {
    const startedAt = performance.now();
    const notes = await this.election.readNotes();
    const before = notes === '' ? undefined : (JSON.parse(notes) as Scan);
    const { scan, changedUsers } = await this.scan(before);

    const everyone = scan.rulesFingerprint !== before?.rulesFingerprint;
    if (everyone || changedUsers.length > 0) {
      // If this replica dies in between, the next must not compare with a scan that watchers have been moved on from.
      await this.election.writeNotes('');
      findings.clear(everyone ? 'everyone' : changedUsers);
      await findings.flush();
      await this.election.writeNotes(JSON.stringify(scan));
    }
    this.hasScanned = true;
    this.startedAt = startedAt;
    this.lastCostsMs = [...this.lastCostsMs.slice(-1), performance.now() - startedAt];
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

    const toSurvey = new Set([...blocks.filter(differs), ...blocks.filter((block) => !isKnown(block))]);
    const { rulesFingerprint, digests } = await this.digests.survey([...toSurvey].slice(0, BLOCKS_PER_SURVEY));
    for (const [block, ofBlock] of digests) sums.set(block, sumOf(ofBlock));

    const changedUsers = (last ? blocks.filter(differs) : []).flatMap((block) => {
      const [old, fresh] = [isKnown(block) && this.userDigests.get(block), digests.get(block)];
      return idsIn(block).filter((_, offset) => !old || !fresh || old[offset] !== fresh[offset]);
    });
    for (const [block, ofBlock] of digests) this.userDigests.set(block, ofBlock);
    return { scan: { rulesFingerprint, sums: [...sums] }, changedUsers };
  }
}
