import { readFileSync } from 'node:fs';
import { Enum, type Field, type ReflectionObject, Type } from 'protobufjs';
import { isStream, levelOf } from '../../../api/methods';
import type { ErrorCode } from '../../../support/errors';
import { packageFile } from '../../../support/package-file';
import { HTTP_STATUSES, connectName } from '../http/refusal';
import { LINES_TYPE } from './line-stream';
import { scalarOf } from './scalars';
import { type Rpc, camelCase } from './schema';

const INTRODUCTION =
  "Every RPC but CheckStream, in protobuf's JSON mapping. A request may also spell its fields as the proto files do," +
  ' such as `user_id`. An unknown field is refused. Answers have their defaults written out.';

const TOKEN_NOTES = {
  read: '',
  session: 'It needs a session token or an admin token.',
  admin: 'It needs an admin token.',
};

const reference = (name: string): object => ({ $ref: `#/components/schemas/${name}` });
const content = (mediaType: string, schema: object): object => ({ [mediaType]: { schema } });
const objectOf = (properties: object): object => ({ type: 'object', properties, required: Object.keys(properties) });

const ERROR = objectOf({
  code: { type: 'string', enum: (Object.keys(HTTP_STATUSES) as ErrorCode[]).map(connectName) },
  message: { type: 'string' },
});

/** OpenAPI 3.1, from the proto files and their comments. */
export function openApiDocument(rpcs: readonly Rpc[], publicUrl: string | undefined): object {
  const { name, version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as Record<string, string>;
  const services = new Set(rpcs.map(({ method }) => method.parent as ReflectionObject));
  const schemas: Record<string, object> = {
    Error: ERROR,
    StreamEnd: objectOf({ end: { const: true } }),
    StreamError: objectOf({ error: reference('Error') }),
  };
  for (const { request, response } of rpcs) {
    addMessage(request, schemas);
    addMessage(response, schemas);
  }

  return {
    openapi: '3.1.0',
    info: { title: name, version, description: INTRODUCTION },
    servers: [{ url: publicUrl ?? '/' }],
    // The empty one is for a server without tokens.
    security: [{ token: [] }, {}],
    tags: [...services].map((service) => ({ name: service.name, description: commentOf(service) })),
    paths: Object.fromEntries(rpcs.map((rpc) => [rpc.path, { post: operationOf(rpc) }])),
    components: { schemas, securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
  };
}

function commentOf({ comment }: ReflectionObject): string | undefined {
  return comment ?? undefined;
}

function operationOf({ name, method, request, response }: Rpc): object {
  const answer = { description: 'The answer.', content: content('application/json', reference(response.name)) };
  const lines = {
    description: 'One message a line. The last line is a StreamEnd or a StreamError; without one, the stream was cut.',
    content: content(LINES_TYPE, { anyOf: [response.name, 'StreamEnd', 'StreamError'].map(reference) }),
  };
  return {
    operationId: method.name,
    tags: [method.parent?.name],
    description: [method.comment, TOKEN_NOTES[levelOf(name)]].filter(Boolean).join('\n\n'),
    requestBody: { required: true, content: content('application/json', reference(request.name)) },
    responses: {
      200: isStream(name) ? lines : answer,
      default: { description: 'An error.', content: content('application/json', reference('Error')) },
    },
  };
}

/** Adds the messages and enums that it uses too. */
function addMessage(type: Type, schemas: Record<string, object>): void {
  const properties: Record<string, object> = {};
  schemas[type.name] = { type: 'object', description: commentOf(type), properties, additionalProperties: false };

  for (const field of type.fieldsArray) {
    const { resolvedType } = field;
    if (resolvedType instanceof Type) addMessage(resolvedType, schemas);
    if (resolvedType instanceof Enum) {
      schemas[resolvedType.name] = { ...scalarOf(field).schema, description: describeEnum(resolvedType) };
    }
    const one = resolvedType ? reference(resolvedType.name) : scalarOf(field).schema;
    const schema = field.repeated ? { type: 'array', items: one } : one;
    properties[camelCase(field.name)] = { ...schema, description: describeField(field) };
  }
}

function describeField({ comment, partOf }: Field): string | undefined {
  const choice = partOf && partOf.oneof.length > 1 && `Only one of ${partOf.oneof.map(camelCase).join(', ')}.`;
  return [comment, choice].filter(Boolean).join(' ') || undefined;
}

function describeEnum({ comment, comments }: Enum): string | undefined {
  const values = Object.entries(comments).flatMap(([name, text]) => (text ? `- \`${name}\`: ${text}` : []));
  return [comment, ...values].filter(Boolean).join('\n') || undefined;
}
