import { type Field, Type } from 'protobufjs';
import { listLimit } from '../../../api/limits';
import { invalid } from '../../../support/errors';
import { quote } from '../../../support/quote';
import { type JsonObject, isJsonObject } from '../http/json-body';
import { scalarOf } from './scalars';
import { camelCase } from './schema';

type Read<Value = unknown> = (value: unknown) => Value;

/** Gathers its path on the way out, so that a valid request builds none. It never quotes a value. */
class Mismatch extends Error {
  readonly path: string[] = [];
}

function within(step: string, error: unknown): unknown {
  if (error instanceof Mismatch) error.path.unshift(step);
  return error;
}

/** Turns parsed JSON into the same request that gRPC's decoder would make. */
export function requestReader(type: Type): (body: JsonObject) => JsonObject {
  const read = messageReader(type);
  return (body) => {
    try {
      return read(body);
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error;
      throw invalid(`${error.path.join('').slice(1) || 'the request'} ${error.message}`);
    }
  };
}

function messageReader(type: Type): Read<JsonObject> {
  const fields = type.fieldsArray.map((field) => ({
    name: field.name,
    key: camelCase(field.name),
    read: field.repeated ? listReader(valueReader(field), listLimit(type.name, field.name)) : valueReader(field),
    rivals: (field.partOf?.oneof ?? []).filter((name) => name !== field.name),
  }));
  const byEitherName = new Map(fields.flatMap((field) => [field.name, field.key].map((name) => [name, field])));
  const defaults = Object.fromEntries(type.fieldsArray.map((field) => [camelCase(field.name), defaultOf(field)]));
  const lists = type.fieldsArray.filter((field) => field.repeated).map((field) => camelCase(field.name));
  const known = fields.length === 0 ? 'it has none' : `its fields are ${fields.map((field) => field.name).join(', ')}`;

  return (value) => {
    if (!isJsonObject(value)) throw new Mismatch('must be an object');
    const message = { ...defaults };
    for (const key of lists) message[key] = [];

    for (const given in value) {
      const field = byEitherName.get(given);
      if (!field) throw new Mismatch(`has no field ${quote(given)}; ${known}`);
      if (given !== field.key && field.key in value) throw new Mismatch(`has both ${field.name} and ${field.key}`);
      if (value[given] === null) continue;
      for (const rival of field.rivals) {
        if (message[camelCase(rival)] !== undefined) throw new Mismatch(`may have ${rival} or ${field.name}, not both`);
      }
      try {
        message[field.key] = field.read(value[given]);
      } catch (error) {
        throw within(`.${field.name}`, error);
      }
    }
    return message;
  };
}

/** Undefined where a field's absence can be told from its zero. */
function defaultOf(field: Field): unknown {
  return field.repeated || field.partOf || field.resolvedType instanceof Type ? undefined : scalarOf(field).zero;
}

function listReader(readItem: Read, limit: number): Read {
  return (value) => {
    if (!Array.isArray(value)) throw new Mismatch('must be an array');
    if (value.length > limit) throw new Mismatch(`has ${value.length} items; the limit is ${limit}`);
    return value.map((item, i) => {
      try {
        return readItem(item);
      } catch (error) {
        throw within(`[${i}]`, error);
      }
    });
  };
}

function valueReader(field: Field): Read {
  if (field.resolvedType instanceof Type) return messageReader(field.resolvedType);
  const scalar = scalarOf(field);
  return (value) => {
    const read = scalar.read(value);
    if (read === undefined) throw new Mismatch(`must be ${scalar.expected}`);
    return read;
  };
}
