import type { Findings } from '../change-source';

const MAX_USERS = 50_000;

/** Users who are still to be cleared. */
export class Backlog {
  private users: Set<number> | 'everyone' = new Set();

  get isEmpty(): boolean {
    return this.users !== 'everyone' && this.users.size === 0;
  }

  add(more: Iterable<number> | 'everyone'): void {
    if (this.users === 'everyone') return;
    if (more !== 'everyone') for (const id of more) this.users.add(id);
    if (more === 'everyone' || this.users.size > MAX_USERS) this.users = 'everyone';
  }

  moveTo(other: Backlog): void {
    other.add(this.users);
    this.users = new Set();
  }

  report(findings: Findings): void {
    if (!this.isEmpty) findings.clear(this.users === 'everyone' ? 'everyone' : [...this.users]);
  }
}
