import { crc32 } from 'node:zlib';

/** Puts a checksum in front. It also covers what the text is about, so a value that turns up elsewhere is a miss. */
export function seal(place: string, text: string): string {
  return `${crc32(text, crc32(place)).toString(36)} ${text}`;
}

export function unseal(place: string, sealed: string | null | undefined): string | undefined {
  const text = sealed?.slice(sealed.indexOf(' ') + 1);
  return text && sealed === seal(place, text) ? text : undefined;
}
