import type { Claims } from '../visitors/identity/claims';
import { COMPARED_AGENT_BYTES } from '../visitors/identity/session';

const CHAIN_CHARACTERS = 255;
const BEYOND_THREE_BYTES = /[^\0-\uFFFF]/gu;

/** Where an attempt or a session came from, as phpBB's columns hold it. */
export interface Origin {
  readonly ip: string;
  readonly browser: string;
  readonly forwardedFor: string;
}

export function originOf({ address, agent, chain }: Claims): Origin {
  return {
    ip: address,
    browser: comparedPartOf(agent).replace(BEYOND_THREE_BYTES, '?'),
    forwardedFor: chain.join(' ').slice(0, CHAIN_CHARACTERS),
  };
}

/** Whether a session can hold all of this agent that is ever compared. */
export function canBeStored(agent: string): boolean {
  return comparedPartOf(agent).search(BEYOND_THREE_BYTES) < 0;
}

/** A letter that the cut would split is kept whole: MySQL refuses half of one, and without it the agents would differ. */
function comparedPartOf(agent: string): string {
  let part = '';
  for (const character of agent) {
    if (Buffer.byteLength(part) >= COMPARED_AGENT_BYTES) break;
    part += character;
  }
  return part;
}
