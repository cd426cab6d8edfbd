import { once } from 'node:events';
import { type AddressInfo, BlockList, type Server, isIPv6 } from 'node:net';
import { type PdpError, invalid, messageOf } from './errors';
import { quote } from './quote';

export const DEFAULT_ADDRESS = '127.0.0.1:50051';

const HOST_AND_PORT = /^(?:\[([\da-f:.]+)\]|([\w.-]+)):(\d{1,5})$/i;

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
}

export function parseAddress(name: string, text: string): ListenAddress {
  const [, ipv6, hostName, port] = HOST_AND_PORT.exec(text) ?? [];
  const host = ipv6 ?? hostName;
  if (host === undefined || Number(port) > 65_535) {
    throw invalid(`${name} must be HOST:PORT, such as ${DEFAULT_ADDRESS}, not ${quote(text)}`);
  }
  return { host, port: Number(port) };
}

export function formatAddress({ host, port }: ListenAddress): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isLoopback({ host }: ListenAddress): boolean {
  return host === 'localhost' || LOOPBACK.check(host, isIPv6(host) ? 'ipv6' : 'ipv4');
}

/** Resolves to the address that was bound, which differs where the port was 0. */
export async function listenOn(server: Server, flag: string, address: ListenAddress): Promise<ListenAddress> {
  try {
    await once(server.listen(address.port, address.host), 'listening');
  } catch (error) {
    throw cannotListen(flag, address, error);
  }
  return { ...address, port: (server.address() as AddressInfo).port };
}

export function cannotListen(flag: string, address: ListenAddress, error: unknown): PdpError {
  const message = messageOf(error);
  const reason = message.includes('EADDRINUSE') ? 'the port is in use' : message;
  return invalid(`cannot listen on ${formatAddress(address)}: ${reason}; choose another address with ${flag}`);
}
