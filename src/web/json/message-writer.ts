import { type Field, Type } from 'protobufjs';
import type { JsonObject } from '../json-body';
import { camelCase } from './schema';

type Write = (value: unknown) => unknown;

/**
 * Picks a message's own fields, ready for `JSON.stringify`. As with gRPC's encoder, whatever else an object
 * happens to carry is not sent.
 */
export function messageWriter(type: Type): Write {
  const fields = type.fieldsArray.map((field) => ({ key: camelCase(field.name), write: fieldWriter(field) }));
  return (message) => {
    const picked: JsonObject = {};
    for (const { key, write } of fields) {
      const value = (message as JsonObject)[key];
      if (value !== undefined) picked[key] = write ? write(value) : value;
    }
    return picked;
  };
}

function fieldWriter({ resolvedType, repeated }: Field): Write | undefined {
  if (!(resolvedType instanceof Type)) return undefined;
  const write = messageWriter(resolvedType);
  return repeated ? (list) => (list as unknown[]).map(write) : write;
}
