import type { Access } from '../../access/access';
import { isStream, levelOf } from '../../../api/methods';
import type { Call, Handlers } from '../../../service/handlers';
import { type Drain, shuttingDown } from '../../grpc/drain';
import type { Endpoint } from '../endpoint';
import { JSON_TYPE } from '../http/exchange';
import { readJsonBody } from '../http/json-body';
import { LineStream, refuseStream } from './line-stream';
import { requestReader } from './message-reader';
import { messageWriter } from './message-writer';
import { openApiDocument } from './openapi';
import { type Rpc, loadRpcs } from './schema';

export interface JsonParts {
  readonly handlers: Handlers;
  readonly access: Access;
  readonly drain: Drain;
}

/** An endpoint for each RPC in the table of methods, and their description. */
export function jsonEndpoints(parts: JsonParts, publicUrl: string | undefined): Endpoint[] {
  const rpcs = loadRpcs();
  const description = JSON.stringify(openApiDocument(rpcs, publicUrl));
  return [
    ...rpcs.map((rpc): Endpoint => ({
      method: 'POST',
      path: rpc.path,
      name: rpc.name,
      callers: levelOf(rpc.name),
      ...(isStream(rpc.name) ? streaming(rpc, parts) : unary(rpc, parts)),
    })),
    {
      method: 'GET',
      path: '/openapi.json',
      callers: 'read',
      answer: (exchange) => exchange.send(200, JSON_TYPE, description),
    },
  ];
}

function unary(rpc: Rpc, { handlers }: JsonParts): Pick<Endpoint, 'answer'> {
  const handler = handlers[rpc.name] as (request: unknown, call: Call) => unknown;
  const [read, write] = [requestReader(rpc.request), messageWriter(rpc.response)];
  return {
    async answer(exchange) {
      const request = read(await readJsonBody(exchange));
      const response = handler(request, exchange);
      exchange.send(200, JSON_TYPE, write(response instanceof Promise ? await response : response));
      if (rpc.name === 'check') exchange.checks = 1;
      if (rpc.name === 'batchCheck') exchange.checks = (request.checks as unknown[]).length;
    },
  };
}

function streaming(rpc: Rpc, { handlers, access, drain }: JsonParts): Pick<Endpoint, 'answer' | 'refuse'> {
  const handler = handlers[rpc.name] as (request: unknown, call: Call) => AsyncIterable<unknown>;
  const [read, write] = [requestReader(rpc.request), messageWriter(rpc.response)];
  const isEndless = rpc.method.name === 'Watch';

  return {
    refuse: refuseStream,
    async answer(exchange) {
      const stream = new LineStream(exchange);
      const { authorization } = exchange.request.headers;
      const undo = [access.guard.onWithdrawal(authorization, levelOf(rpc.name), (error) => stream.interrupt(error))];
      try {
        const request = read(await readJsonBody(exchange));
        undo.push(access.streams.reserve(isEndless ? 'watch' : 'list'));
        if (isEndless) undo.push(drain.onBegin(() => stream.interrupt(shuttingDown())));
        await stream.send(handler(request, stream), write);
      } finally {
        for (const step of undo) step();
      }
    },
  };
}
