import { type Field, Type } from 'protobufjs';
import type { JsonObject } from '../http/json-body';
import { camelCase } from './schema';

type Picker = (value: unknown) => unknown;

/** Turns a message into JSON text. As with gRPC's encoder, whatever else the object happens to carry is not sent. */
export function messageWriter(type: Type): (message: unknown) => string {
  const pick = fieldPicker(type);
  return (message) => JSON.stringify(pick(message));
}

function fieldPicker(type: Type): Picker {
  const fields = type.fieldsArray.map((field) => ({ key: camelCase(field.name), pick: valuePicker(field) }));
  return (message) => {
    const picked: JsonObject = {};
    for (const { key, pick } of fields) {
      const value = (message as JsonObject)[key];
      if (value !== undefined) picked[key] = pick ? pick(value) : value;
    }
    return picked;
  };
}

function valuePicker({ resolvedType, repeated }: Field): Picker | undefined {
  if (!(resolvedType instanceof Type)) return undefined;
  const pick = fieldPicker(resolvedType);
  return repeated ? (list) => (list as unknown[]).map(pick) : pick;
}
