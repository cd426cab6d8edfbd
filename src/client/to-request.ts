import { isId } from '../api/limits';
import * as messages from '../api/messages';
import { type MethodName, type RequestOf, rpcName } from '../api/methods';
import { invalid } from '../support/errors';
import { quote } from '../support/quote';

/** A request as a caller writes it: fields that are left out take their defaults. */
export type Input<Message> = Message extends readonly (infer Item)[]
  ? readonly Input<Item>[]
  : Message extends object
    ? { readonly [Field in keyof Message]?: Input<Message[Field]> }
    : Message;

interface MessageType {
  create(input?: unknown): object;
}

const ITEM_TYPES: Record<string, MessageType> = {
  'batchCheck.checks': messages.CheckRequest,
  'setPermissions.settings': messages.OptionSetting,
  'setRole.settings': messages.OptionSetting,
  'addOptions.options': messages.NewOption,
};

/** Refuses what encoding would drop or bend. A misspelt filter must not come to mean "all". */
export function toRequest<Name extends MethodName>(name: Name, input: unknown): RequestOf<Name> {
  const type = (messages as unknown as Record<string, MessageType>)[`${rpcName(name)}Request`] as MessageType;
  checkMessage(name, type, input, '');
  return type.create(input) as RequestOf<Name>;
}

function checkMessage(method: MethodName, type: MessageType, input: unknown, path: string): void {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) {
    throw invalid(`${path.slice(0, -1) || 'the request'} must be an object`);
  }
  const defaults = type.create() as Record<string, unknown>;
  for (const [field, value] of Object.entries(input as Record<string, unknown>)) {
    if (!Object.hasOwn(defaults, field)) throw invalid(`there is no field ${quote(path + field)}`);
    if (value === undefined) continue;
    if (Array.isArray(defaults[field])) checkList(method, field, value);
    else checkScalar(path + field, value, typeof defaults[field]);
  }
}

function checkList(method: MethodName, field: string, list: unknown): void {
  if (!Array.isArray(list)) throw invalid(`${field} must be an array`);
  const itemType = ITEM_TYPES[`${method}.${field}`];
  for (const [i, item] of list.entries()) {
    if (itemType) checkMessage(method, itemType, item, `${field}[${i}].`);
    else checkScalar(`${field}[${i}]`, item, field.endsWith('Ids') ? 'number' : 'string');
  }
}

function checkScalar(path: string, value: unknown, expected: string): void {
  if (expected === 'number' && !isId(value)) throw invalid(`${path} must be a whole number from 0 to 4294967295`);
  if (typeof value !== expected) throw invalid(`${path} must be a ${expected}`);
}
