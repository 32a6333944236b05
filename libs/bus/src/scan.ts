import type { Chunk, Fetcher } from './port';

const SCAN = { waitMs: 0, maxBytes: 1024 * 1024 };

/** One partition's chunks from `start` until `end` is passed, or until an open transaction stops the reading. */
export async function* scan(fetcher: Fetcher, partition: number, start: number, end: number): AsyncGenerator<Chunk> {
  for (let offset = start; offset < end;) {
    const [chunk] = await fetcher.fetch([{ partition, offset }], SCAN);
    if (!chunk || chunk.nextOffset === offset) return;
    yield chunk;
    offset = chunk.nextOffset;
  }
}

/** The chunk that holds just the batch around one offset. */
export async function batchAt(fetcher: Fetcher, partition: number, offset: number): Promise<Chunk | undefined> {
  return (await fetcher.fetch([{ partition, offset }], { waitMs: 0, maxBytes: 1 }))[0];
}
