import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { invalid, systemCodeOf } from '../../support/errors';
import { encodingOf, fileProblem } from '../../support/text-file';
import { cutShort } from './sql/parser';

const CHUNK_BYTES = 256 * 1024;
const HEAD_BYTES = 4096;
const GZIP = '\x1f\x8b';
/** A web server may compress a download that is compressed already. */
const MAX_GZIP_LAYERS = 2;

const ARCHIVES = [
  { signature: 'PK\x03\x04', at: 0, kind: 'a zip archive', tool: 'unzip' },
  { signature: 'BZh', at: 0, kind: 'packed with bzip2', tool: 'bunzip2' },
  { signature: '\xfd7zXZ', at: 0, kind: 'packed with xz', tool: 'unxz' },
  { signature: '\x28\xb5\x2f\xfd', at: 0, kind: 'packed with zstd', tool: 'unzstd' },
  { signature: '7z\xbc\xaf', at: 0, kind: 'a 7z archive', tool: '7z x' },
  { signature: 'ustar\0', at: 257, kind: 'a tar archive', tool: 'tar xf' },
  { signature: 'ustar  \0', at: 257, kind: 'a tar archive', tool: 'tar xf' },
];

/** A file's bytes. They can be read once, since the file may be a pipe. */
export interface Contents {
  /** The first few thousand, which `chunks` has too. */
  readonly head: Buffer;
  readonly chunks: AsyncIterable<Buffer>;
}

export interface Progress {
  /** `total` is undefined for a pipe. */
  update(bytesRead: number, total: number | undefined): void;
  /** Also after a failure. */
  end(): void;
}

/** Hands `read` what is in a file, or inside its gzip. `bytesRead` counts those of the file itself. */
export async function withContents<Result>(
  path: string,
  progress: Progress | undefined,
  read: (contents: Contents, bytesRead: () => number) => Promise<Result>,
): Promise<Result> {
  let bytesRead = 0;
  const chunks = chunksOf(path, (read, total) => {
    bytesRead = read;
    progress?.update(read, total);
  });
  try {
    let contents = await peek(chunks);
    for (let layer = 0; layer < MAX_GZIP_LAYERS && has(contents, GZIP, 0); layer++) {
      const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
      // A failure reaches whoever reads from it.
      contents = await peek(pipeline(contents.chunks, gunzip, () => undefined));
    }
    const archive = ARCHIVES.find(({ signature, at }) => has(contents, signature, at));
    if (archive) throw invalid(`${path} is ${archive.kind}; unpack it with ${archive.tool}, and give the .sql file`);
    return await read(contents, () => bytesRead);
  } catch (error) {
    const code = systemCodeOf(error);
    if (code === 'Z_BUF_ERROR') throw invalid(`${path}: ${cutShort('its gzip data ends too soon')}`);
    if (code === 'Z_DATA_ERROR') throw invalid(`${path}: its gzip data is damaged; download it again, in binary mode`);
    throw error;
  } finally {
    progress?.end();
    await chunks.return();
  }
}

/** In UTF-8 if it was saved as UTF-16, and without a byte-order mark. Other bytes stay: a dump may have any. */
export async function* textOf({ head, chunks }: Contents): AsyncGenerator<Uint8Array> {
  const encoding = encodingOf(head);
  const decoder = encoding === 'utf-8' ? undefined : new TextDecoder(encoding);
  let skipped = head.toString('utf8', 0, 3) === '\uFEFF' ? 3 : 0;
  for await (const chunk of chunks) {
    yield decoder ? new TextEncoder().encode(decoder.decode(chunk, { stream: true })) : chunk.subarray(skipped);
    skipped = 0;
  }
}

function has({ head }: Contents, signature: string, at: number): boolean {
  return head.toString('latin1', at, at + signature.length) === signature;
}

async function* chunksOf(path: string, onRead: Progress['update']): AsyncGenerator<Buffer, void> {
  try {
    const stats = await stat(path);
    const file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
    for await (const chunk of file) {
      onRead(file.bytesRead, stats.isFile() ? stats.size : undefined);
      yield chunk;
    }
  } catch (error) {
    throw invalid(`cannot read the board file ${path}: ${fileProblem(error)}`);
  }
}

async function peek(source: AsyncIterable<Buffer>): Promise<Contents> {
  const iterator = source[Symbol.asyncIterator]();
  let first = Buffer.alloc(0);
  while (first.length < HEAD_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    first = Buffer.concat([first, next.value]);
  }
  async function* chunks(): AsyncGenerator<Buffer> {
    yield first;
    for (let next = await iterator.next(); !next.done; next = await iterator.next()) yield next.value;
  }
  return { head: first.subarray(0, HEAD_BYTES), chunks: chunks() };
}
