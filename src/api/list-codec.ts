import type { GetListEntry, GetListResponse } from './messages';
import { varintSize, varintsSize, writeVarint, writeVarints } from './varint';

const ENTRY_TAG = 0x0a;
const FORUM_ID_TAG = 0x08;
const OPTION_TAG = 0x12;
const USER_IDS_TAG = 0x1a;

/** A list can hold millions of ids, and the generated code takes several times as long over each. */
export function encodeListResponse({ entries }: GetListResponse): Buffer {
  const sized = entries.map(withSizes);
  const bytes = Buffer.allocUnsafe(sized.reduce((total, { size }) => total + delimitedSize(size), 0));
  let position = 0;
  const writeField = (tag: number, value: number): void => {
    bytes[position] = tag;
    position = writeVarint(bytes, position + 1, value);
  };

  for (const { entry, size, optionSize, idsSize } of sized) {
    writeField(ENTRY_TAG, size);
    writeField(FORUM_ID_TAG, entry.forumId);
    writeField(OPTION_TAG, optionSize);
    position += bytes.write(entry.option, position);
    writeField(USER_IDS_TAG, idsSize);
    position = writeVarints(bytes, position, entry.userIds);
  }
  return bytes;
}

function withSizes(entry: GetListEntry) {
  const optionSize = Buffer.byteLength(entry.option);
  const idsSize = varintsSize(entry.userIds);
  const size = 1 + varintSize(entry.forumId) + delimitedSize(optionSize) + delimitedSize(idsSize);
  return { entry, size, optionSize, idsSize };
}

const delimitedSize = (size: number): number => 1 + varintSize(size) + size;
