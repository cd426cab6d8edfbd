import { setFlagsFromString } from 'node:v8';

/** For a process of our own: it must not change the heap of a program that embeds the engine. */
export function tuneHeap(): void {
  // On a machine with memory to spare, V8 lets the heap grow to four times what is live before it collects.
  setFlagsFromString('--heap-growing-percent=60');
  // Having seen a cold call's objects wait for MySQL, V8 would put those of every later call in the old generation.
  setFlagsFromString('--no-allocation-site-pretenuring');
}
