import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';
import { afterEachCollection } from '../../support/after-each-collection';

/** Both halves together, as Node 20 and 22 have it. */
const YOUNG_GENERATION_BYTES = 32 * 2 ** 20;

/** For a process of our own: it must not change the heap of a program that embeds the engine. */
export function tuneHeap(): void {
  // On a machine with memory to spare, V8 lets the heap grow to four times what is live before it collects.
  setFlagsFromString('--heap-growing-percent=60');
  // Having seen a cold call's objects wait for MySQL, V8 would put those of every later call in the old generation.
  setFlagsFromString('--no-allocation-site-pretenuring');
  if (process.versions.node.startsWith('24.') && !isYoungSizeGiven()) capYoungGeneration();
}

function isYoungSizeGiven(): boolean {
  return /semi.space/.test([...process.execArgv, process.env.NODE_OPTIONS].join(' '));
}

/** Node 24 lets it take 128 MB. Its limit is fixed before our code runs, but the factor by which it grows is not. */
function capYoungGeneration(): void {
  let mayGrow = true;
  afterEachCollection(() => {
    const size = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space')?.space_size ?? 0;
    const isSmall = size < YOUNG_GENERATION_BYTES;
    if (isSmall !== mayGrow) setFlagsFromString(`--semi-space-growth-factor=${isSmall ? 2 : 1}`);
    mayGrow = isSmall;
  });
}
