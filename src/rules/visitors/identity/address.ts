import { SocketAddress, isIP } from 'node:net';
import { trim } from '../php-text';

const IPV4_MAPPED = /^::ffff:(?=\d+\.)/;
const IPV6_GROUPS = 8;
const WHOLE_ADDRESS = 4;

/** The form in which phpBB stores and compares an address. Undefined if the text is none. */
export function canonicalAddress(text: string): string | undefined {
  const family = isIP(text);
  if (family !== 6) return family === 4 ? text : undefined;
  const [address = ''] = text.split('%');
  return new SocketAddress({ address, family: 'ipv6' }).address.replace(IPV4_MAPPED, '');
}

/** The addresses of an X-Forwarded-For header, as they are spelt. None if any part is no address. */
export function forwardedChain(header: string): string[] {
  const parts = trim(header).split(/[ ,]+/);
  return parts.every((part) => isIP(part) !== 0 && !part.includes('%')) ? parts : [];
}

/** phpBB fills the gap with "0000", which it then does not take for a written "0". */
function ipv6Groups(address: string): string[] {
  const [head = [], tail] = address.split('::').map((half) => half.split(':').filter(Boolean));
  if (!tail) return head;
  const gap = Array<string>(Math.max(0, IPV6_GROUPS - head.length - tail.length)).fill('0000');
  return [...head, ...gap, ...tail];
}

/** The test of the setting ip_check, whose value is `strictness`. */
export function isSameNetwork(one: string, other: string, strictness: number): boolean {
  if (strictness <= 0 || one === other) return true;
  const areIpv6 = one.includes(':') && other.includes(':');
  const networkOf = (address: string): string[] => {
    if (!areIpv6) return address.split('.').slice(0, strictness);
    return ipv6Groups(address).slice(0, strictness < WHOLE_ADDRESS ? strictness + 1 : undefined);
  };
  return networkOf(one).join() === networkOf(other).join();
}
