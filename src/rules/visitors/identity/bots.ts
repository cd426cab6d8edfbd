import { isEmpty, lowerAscii, toBytes, trim } from '../php-text';
import type { BotRow } from '../rows';
import { Wildcard } from './wildcard';

interface Bot {
  readonly userId: number;
  /** Undefined matches all. */
  readonly agent: Wildcard | undefined;
  readonly ipPrefixes: readonly string[] | undefined;
}

function compile({ userId, agent, ips }: BotRow): Bot {
  const prefixes = ips.split(',').map(trim);
  return {
    userId,
    agent: isEmpty(agent) ? undefined : new Wildcard(`*${lowerAscii(agent)}*`),
    ipPrefixes: isEmpty(ips) ? undefined : prefixes.filter((prefix) => !isEmpty(prefix)),
  };
}

export class Bots {
  private readonly bots: readonly Bot[];

  constructor(rows: readonly BotRow[]) {
    const longestFirst = rows.toSorted((a, b) => toBytes(b.agent).length - toBytes(a.agent).length);
    this.bots = longestFirst.map(compile).filter((bot) => bot.agent ?? bot.ipPrefixes);
  }

  /** The user id of the bot that this is. */
  find(agent: string, address: string): number | undefined {
    const lowered = lowerAscii(agent);
    const matches = (bot: Bot): boolean =>
      (bot.agent?.matches(lowered) ?? true) && (bot.ipPrefixes?.some((prefix) => address.startsWith(prefix)) ?? true);
    return this.bots.find(matches)?.userId;
  }
}
