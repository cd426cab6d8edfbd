import { type PdpError, invalid } from '../support/errors';
import type { CheckRequest } from './messages';

/** Before an option's name, it asks for the opposite answer. */
export const NEGATION = '!';

export const LIMITS = {
  messageBytes: 4 * 1024 * 1024,
  checks: 10_000,
  ids: 100_000,
  options: 1000,
  /** phpBB's column holds 50 characters. */
  optionLength: 255,
  names: 1000,
  nameLength: 255,
  usersToFind: 10_000,
  /** Holders times forums in one write. */
  writeTargets: 10_000,
  callsPerConnection: 2000,
  /** Streaming calls at once, in one process: lists, CheckStream and Watch. */
  streams: 64,
  checkStreams: 1024,
  watches: 256,
} as const;

export function isId(value: unknown): value is number {
  return typeof value === 'number' && value >>> 0 === value;
}

/** By the field's name in the proto files, after its message's where that matters. */
const LIST_LIMITS: Partial<Record<string, number>> = {
  checks: LIMITS.checks,
  items: LIMITS.checks,
  actions: LIMITS.checks,
  options: LIMITS.options,
  settings: LIMITS.options,
  assertions: LIMITS.options,
  names: LIMITS.names,
  'Assertion.options': LIMITS.ids,
  'GetMembersRequest.user_ids': LIMITS.usersToFind,
  'FindUsersRequest.user_ids': LIMITS.usersToFind,
  'DeletePermissionsRequest.holder_ids': LIMITS.writeTargets,
  'DeletePermissionsRequest.forum_ids': LIMITS.writeTargets,
};

/** How many items of a field are decoded at most, in one request. */
export function listLimit(message: string, field: string): number {
  return LIST_LIMITS[`${message}.${field}`] ?? LIST_LIMITS[field] ?? LIMITS.ids;
}

export function tooLong(field: string, length: number, limit: number): PdpError {
  return invalid(`${field} has ${length} items; the limit is ${limit}`);
}

export function checkLength(field: string, list: readonly unknown[], limit: number): void {
  if (list.length > limit) throw tooLong(field, list.length, limit);
}

export function checkNotEmpty(field: string, list: readonly unknown[]): void {
  if (list.length === 0) throw invalid(`${field} must have at least one item`);
}

export function checkUserId(userId: number): void {
  if (userId === 0) throw invalid('user_id must be at least 1; guests are user 1');
}

export function checkText(field: string, text: string, limit: number): void {
  if (text === '') throw invalid(`${field} must not be empty`);
  if (text.length > limit) throw invalid(`${field} has ${text.length} characters; the limit is ${limit}`);
}

export function checkOption(field: string, option: string): void {
  checkText(field, option === NEGATION ? '' : option, LIMITS.optionLength);
}

export function checkOptions(options: readonly string[], negation: 'allowed' | 'refused'): void {
  checkLength('options', options, LIMITS.options);
  options.forEach((option, i) => {
    checkOption(`options[${i}]`, option);
    if (negation === 'refused' && option.startsWith(NEGATION)) {
      throw invalid(`options[${i}] must not start with "${NEGATION}": this call cannot negate`);
    }
  });
}

export function checkCheck({ userId, option }: Pick<CheckRequest, 'userId' | 'option'>): void {
  checkUserId(userId);
  checkOption('option', option);
}

export function checkFilter(holderField: string, holderIds: readonly number[], filter: Filter): void {
  checkLength(holderField, holderIds, LIMITS.ids);
  checkLength('forum_ids', filter.forumIds, LIMITS.ids);
  checkOptions(filter.options ?? [], 'refused');
}

interface Filter {
  readonly options?: readonly string[];
  readonly forumIds: readonly number[];
}
