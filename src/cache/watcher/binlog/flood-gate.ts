const BURST = 8;
const WITHIN_MS = 10_000;
const CALM_MS = 3000;

/** Notices when unreadable entries come so often that clearing everyone for each would cost more than having no log. */
export class FloodGate {
  /** While it is shut nothing may be confirmed, so rows expire as they do without a log. */
  isShut = false;
  private times: number[] = [];

  /** Whether to clear everyone for one more. */
  admits(): boolean {
    const now = performance.now();
    this.times = [...this.times.slice(-BURST), now];
    if (this.times.length > BURST && now - (this.times[0] ?? 0) < WITHIN_MS) this.isShut = true;
    return !this.isShut;
  }

  /** True once after a flood, when everyone must be cleared for what was passed over. */
  reopens(): boolean {
    if (!this.isShut || performance.now() - (this.times.at(-1) ?? 0) < CALM_MS) return false;
    this.isShut = false;
    this.times = [];
    return true;
  }
}
