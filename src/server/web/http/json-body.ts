import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { LIMITS } from '../../../api/limits';
import { PdpError, invalid, systemCodeOf } from '../../../support/errors';
import type { Exchange } from './exchange';
import { checkJsonShape } from './json-shape';
import { HttpError } from './refusal';

const JSON_IN_UTF8 = /^application\/json\s*(?:;(?!.*charset\s*=(?!\s*"?utf-?8\b)).*)?$/i;
const REPLACEMENT_CHARACTER = '\uFFFD';
const BYTE_ORDER_MARK = '\uFEFF';

export type JsonObject = Record<string, unknown>;

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const unsupported = (message: string): HttpError => new HttpError(415, 'INVALID_ARGUMENT', message);
const tooLarge = (what: string): PdpError =>
  new PdpError('RESOURCE_EXHAUSTED', `${what} is too large; the limit is ${LIMITS.messageBytes} bytes`);

/** Refuses what it can from the headers, and stops reading at the limit. */
export async function readJsonBody({ request, response }: Exchange): Promise<JsonObject> {
  const { 'content-type': type = '', 'content-length': length, expect } = request.headers;
  const encoding = request.headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (!JSON_IN_UTF8.test(type)) throw unsupported('the Content-Type must be application/json, in UTF-8');
  if (encoding !== 'identity' && encoding !== 'gzip') throw unsupported('the Content-Encoding must be gzip, or absent');
  if (Number(length) > LIMITS.messageBytes) throw tooLarge('the body');
  if (expect !== undefined) response.writeContinue();

  // Most bodies are here already, and following a stream costs more than a check.
  const isWhole = request.readableLength > 0 && request.readableLength === Number(length);
  const bytes = isWhole ? (request.read() as Buffer) : await readBytes(request);
  return parse(encoding === 'gzip' ? await unpack(bytes) : bytes);
}

function readBytes(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let length = 0;
    const onEnd = (): void => resolve(Buffer.concat(chunks));
    const onData = (chunk: Buffer): void => {
      length += chunk.length;
      chunks.push(chunk);
      if (length <= LIMITS.messageBytes) return;
      // The rest is thrown away as it comes. Closing the connection instead could lose the answer.
      request.off('data', onData).off('end', onEnd);
      chunks.length = 0;
      reject(tooLarge('the body'));
    };
    request.on('data', onData).on('end', onEnd);
    const onLost = (): void => reject(new PdpError('CANCELLED', 'the body did not arrive in full'));
    if (request.destroyed) onLost();
    request.on('error', onLost);
  });
}

async function unpack(bytes: Buffer): Promise<Buffer> {
  try {
    return await promisify(gunzip)(bytes, { maxOutputLength: LIMITS.messageBytes });
  } catch (error) {
    if (systemCodeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge('the unpacked body');
    throw invalid('the body is not valid gzip');
  }
}

function parse(bytes: Buffer): JsonObject {
  if (bytes.length === 0) throw invalid('the body is empty; it must be a JSON object');
  checkJsonShape(bytes);
  const text = bytes.toString();
  if (text.includes(REPLACEMENT_CHARACTER) && !isUtf8(bytes)) throw invalid('the body is not valid UTF-8');

  let value: unknown;
  try {
    value = JSON.parse(text.startsWith(BYTE_ORDER_MARK) ? text.slice(1) : text);
  } catch (error) {
    // The parser's own message quotes the body, which may hold a cookie.
    const position = / at position \d+/.exec((error as SyntaxError).message)?.[0] ?? '';
    throw invalid(`the body is not valid JSON${position}`);
  }
  if (!isJsonObject(value)) throw invalid('the body must be a JSON object');
  return value;
}
