import type { Ledger, StoredBaseline, SyncReply, SyncRequest, WatchReport } from './ledger';

/** The ledger of a process without Redis. Its one reader sees each mark at once, so it keeps none. */
export class LocalLedger implements Ledger {
  readonly shared = false;
  private generation = 1;
  private seq = 0;
  private baseline: StoredBaseline | undefined;
  private report: WatchReport | undefined;

  sync({ wantsToWatch, clearing, update }: SyncRequest): Promise<SyncReply> {
    const marks = clearing && !clearing.everyone ? [{ ...clearing, seq: ++this.seq }] : [];
    if (clearing?.everyone) {
      this.generation++;
      this.seq = 0;
    }
    this.baseline = update?.baseline ?? this.baseline;
    this.report = update?.report ?? this.report;
    return Promise.resolve({
      now: performance.now(),
      position: { generation: String(this.generation), seq: this.seq, born: this.generation, token: '' },
      marks,
      isWatcher: wantsToWatch,
      servedAt: 0,
      baselineId: this.baseline?.id ?? '',
      report: this.report,
    });
  }

  readBaseline(): Promise<StoredBaseline | undefined> {
    return Promise.resolve(this.baseline);
  }
}
