import type { Board } from '../board/board';
import { rootCauseOf } from '../support/errors';
import type { Logger } from '../telemetry/logger';
import { repeat } from '../support/repeat';

const PROBE_EVERY_MS = 500;

/** Keeps track of whether the board can be read. */
export class BoardMonitor {
  reachable = true;
  private stopProbing: (() => void) | undefined;

  constructor(
    private readonly board: Board,
    private readonly log: Logger,
  ) {}

  /** `onProbe` gets the time at which a probe that succeeded was sent, or nothing for one that failed. */
  start(onProbe: (answeredAt: number | undefined) => void): void {
    this.stopProbing = repeat(
      async () => {
        const sentAt = performance.now();
        await this.board.probe();
        if (!this.reachable) this.log.info({}, 'MySQL is back');
        this.reachable = true;
        onProbe(sentAt);
        return PROBE_EVERY_MS;
      },
      (error) => {
        if (this.reachable) {
          this.log.warn({ cause: rootCauseOf(error) }, 'MySQL is unavailable: answering for cached users only');
        }
        this.reachable = false;
        onProbe(undefined);
        return PROBE_EVERY_MS;
      },
    );
  }

  stop(): void {
    this.stopProbing?.();
  }
}
