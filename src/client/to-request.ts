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

type Fields = Record<string, unknown>;
type Create = (input: unknown) => Fields;

/** A message's fields, or the `typeof` of a scalar. */
type Type = ReadonlyMap<string, { readonly type: Type; readonly isList: boolean }> | string;

const requestTypes = new Map<MethodName, Type>();

/** Refuses what encoding would drop or bend. A misspelt filter must not come to mean "all". */
export function toRequest<Name extends MethodName>(name: Name, input: unknown): RequestOf<Name> {
  const { create } = (messages as unknown as Fields)[`${rpcName(name)}Request`] as { create: Create };
  const type = requestTypes.get(name) ?? typeOf(create);
  requestTypes.set(name, type);
  checkValue(type, input, '');
  return create(input) as RequestOf<Name>;
}

/** The same for a check, with a shortcut for a good one. */
export function toCheck(input: unknown): messages.CheckRequest {
  if (typeof input === 'object' && input !== null && hasOnlyCheckFields(input)) {
    const { userId, option, forumId = 0 } = input as Fields;
    if (isId(userId) && typeof option === 'string' && isId(forumId)) return { userId, option, forumId };
  }
  return toRequest('check', input);
}

function hasOnlyCheckFields(input: object): boolean {
  for (const field in input) {
    if (field !== 'userId' && field !== 'option' && field !== 'forumId') return false;
  }
  return true;
}

/** Learns a message's fields from its generated `create`, which copies a scalar as it is and fills in a message. */
function typeOf(create: Create): Type {
  const fields = Object.entries(create({})).map(([name, byDefault]) => {
    const isList = Array.isArray(byDefault);
    if (!isList && byDefault !== undefined) return [name, { type: typeof byDefault, isList }] as const;

    const createValue: Create = (input) => [create({ [name]: isList ? [input] : input })[name]].flat()[0] as Fields;
    const probe = {};
    const scalarType = /Ids?$/.test(name) ? 'number' : 'string';
    return [name, { type: createValue(probe) === probe ? scalarType : typeOf(createValue), isList }] as const;
  });
  return new Map(fields);
}

/** No message here shows a value: a visitor's cookie is a secret. */
function checkValue(type: Type, value: unknown, path: string): void {
  if (typeof type === 'string') {
    if (type === 'number' && !isId(value)) throw invalid(`${path} must be a whole number from 0 to 4294967295`);
    if (typeof value !== type) throw invalid(`${path} must be a ${type}`);
    return;
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw invalid(`${path || 'the request'} must be an object`);
  }
  for (const [name, fieldValue] of Object.entries(value as Fields)) {
    const field = type.get(name);
    const fieldPath = path === '' ? name : `${path}.${name}`;
    if (!field) throw invalid(`there is no field ${quote(fieldPath)}`);
    if (fieldValue === undefined) continue;
    if (field.isList) checkList(field.type, fieldValue, fieldPath);
    else checkValue(field.type, fieldValue, fieldPath);
  }
}

function checkList(type: Type, list: unknown, path: string): void {
  if (!Array.isArray(list)) throw invalid(`${path} must be an array`);
  for (const [i, item] of list.entries()) checkValue(type, item, `${path}[${i}]`);
}
