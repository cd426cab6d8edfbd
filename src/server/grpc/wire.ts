import { type Metadata, status } from '@grpc/grpc-js';
import type { Failure } from '../access/failure';

export function authorizationIn(metadata: Metadata): string | undefined {
  const [header] = metadata.get('authorization');
  return typeof header === 'string' ? header : undefined;
}

export function toStatus({ code, message }: Failure): { code: status; details: string } {
  return { code: status[code], details: message };
}
