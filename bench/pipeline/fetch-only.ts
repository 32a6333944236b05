// The limit for any consumer on our bus: fetches a topic to its end, checks the checksums, and reads no record.
import { openBus } from '@clicklog/bus';
import { loadSettings } from '@clicklog/config';

const bus = await openBus(loadSettings(), console);
const fetcher = bus.openFetcher();
let positions = (await bus.ranges()).map(({ partition }) => ({ partition, offset: 0 }));
let records = 0;
while (positions.length > 0) {
  const chunks = await fetcher.fetch(positions, { waitMs: 0, maxBytes: 1024 * 1024 });
  for (const { batches } of chunks) for (const { count } of batches) records += count;
  positions = chunks
    .filter((chunk) => chunk.nextOffset < chunk.endOffset)
    .map(({ partition, nextOffset }) => ({ partition, offset: nextOffset }));
}
await Promise.all([fetcher.close(), bus.close()]);
console.log(records);
