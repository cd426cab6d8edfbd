import type { Bits } from '../rules/permissions/bits';
import { ascendingIds } from '../support/collections/ids';
import type { Layer, Settings } from '../rules/permissions/layer';
import { NO_LAYER, type Profile } from '../rules/permissions/profile';

// A change to these encodings, or to the rules that compile rows into them, needs a new FORMAT in redis/keys.ts.

const RADIX = 36;

const split = (text: string, separator: string): string[] => (text === '' ? [] : text.split(separator));

function encodeBits(bits: Bits): string {
  const used = bits.slice(0, bits.findLastIndex((word) => word !== 0) + 1);
  return used.map((word) => (word >>> 0).toString(RADIX)).join('.');
}

function decodeBits(text: string): Bits {
  return split(text, '.').map((word) => Number.parseInt(word, RADIX) | 0);
}

/** KEY:YES/NEVER,KEY:YES/NEVER,... */
function encodeLayer(layer: Layer): string {
  const items = ascendingIds(layer.keys()).map((key) => {
    const { yes, never } = layer.get(key) as Settings;
    return `${key}:${encodeBits(yes)}/${encodeBits(never)}`;
  });
  return items.join(',');
}

/** Equal settings become one object through `seen`, as they were before they were encoded. */
function decodeLayer(text: string, seen: Map<string, Settings>): Layer {
  if (text === '') return NO_LAYER;
  const layer = new Map<number, Settings>();
  for (const item of text.split(',')) {
    const [key = '', encoded = ''] = item.split(':');
    let settings = seen.get(encoded);
    if (!settings) {
      const [yes = '', never = ''] = encoded.split('/');
      settings = { yes: decodeBits(yes), never: decodeBits(never) };
      seen.set(encoded, settings);
    }
    layer.set(Number(key), settings);
  }
  return layer;
}

/** [F]GROUP.GROUP[;OWN LAYER]. Equal profiles give equal text, so it also serves as the bitmap's name. */
export function encodeProfile({ founder, groupIds, own }: Profile): string {
  const groups = (founder ? 'F' : '') + groupIds.join('.');
  return own.size > 0 ? `${groups};${encodeLayer(own)}` : groups;
}

export function decodeProfile(text: string, seen: Map<string, Settings>): Profile {
  const founder = text.startsWith('F');
  const [groups = '', own = ''] = text.slice(founder ? 1 : 0).split(';');
  return { founder, groupIds: split(groups, '.').map(Number), own: decodeLayer(own, seen) };
}
