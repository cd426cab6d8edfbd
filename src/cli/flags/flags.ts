import { type Command, InvalidArgumentError, Option } from 'commander';
import { invalid } from '../../support/errors';

const TRUE_WORDS = ['1', 'true', 'yes', 'on'];
const FALSE_WORDS = ['0', 'false', 'no', 'off'];
const UNITS_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const MAX_DURATION_MS = 7 * 24 * 3_600_000;

/** A flag that can also be given as a variable: --mysql-url is PDP_MYSQL_URL. */
export function setting(flags: string, description: string): Option {
  const option = new Option(flags, description);
  return option.env(`PDP_${option.name().toUpperCase().replaceAll('-', '_')}`);
}

/** Commander takes any variable that exists as given, even an empty one or a switch set to "false". */
export function tidyEnvironment(command: Command): void {
  for (const { envVar, required } of command.options) {
    const value = envVar === undefined ? undefined : process.env[envVar]?.trim().toLowerCase();
    if (envVar === undefined || value === undefined) continue;
    if (value === '' || (!required && FALSE_WORDS.includes(value))) Reflect.deleteProperty(process.env, envVar);
    else if (!required && !TRUE_WORDS.includes(value)) throw invalid(`${envVar} must be true or false`);
  }
}

/** In milliseconds. */
export function duration(flags: string, description: string, defaultMs: number, minimumMs = 0): Option {
  const parse = (text: string): number => {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)(ms|s|m|h)$/.exec(text === '0' ? '0s' : text) ?? [];
    const milliseconds = Math.round(Number(amount) * (UNITS_MS[unit] ?? Number.NaN));
    if (Number.isNaN(milliseconds))
      throw new InvalidArgumentError('Give a number and a unit, such as 500ms, 30s, 15m or 1h.');
    if (milliseconds < minimumMs || milliseconds > MAX_DURATION_MS) {
      throw new InvalidArgumentError(
        `It must be from ${formatDuration(minimumMs)} to ${formatDuration(MAX_DURATION_MS)}.`,
      );
    }
    return milliseconds;
  };
  return setting(flags, description).argParser(parse).default(defaultMs, formatDuration(defaultMs));
}

function formatDuration(milliseconds: number): string {
  const [unit, size] = Object.entries(UNITS_MS).findLast(
    ([, one]) => milliseconds >= one && milliseconds % one === 0,
  ) ?? ['s', 1];
  return `${milliseconds / size}${unit}`;
}

export function wholeNumber(minimum: number, maximum: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= minimum && Number(text) <= maximum) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${minimum} to ${maximum}.`);
  };
}

/** For a flag that may be repeated. */
export function repeatable(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}
