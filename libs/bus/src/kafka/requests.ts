import type { Broker } from 'kafkajs';
import { type Chunk, type EncodedBatch, type FetchOptions, OffsetOutOfRange, type Position } from '../port';
import { readChunk } from '../record-batch';
import { errorOfCode, exchange } from './seam';
import { array, int8, int16, int32, int64, string, WireReader } from './wire';

const OFFSET_OUT_OF_RANGE = 1;
const READ_COMMITTED = 1;
const ALL_REPLICAS = -1;
const NONE = -1;
const MAX_FETCH_BYTES = 16 * 1024 * 1024;
const PRODUCE_TIMEOUT_MS = 5_000;

/** Fetch, version 11, with no session. */
export async function fetchFrom(
  broker: Broker,
  topic: string,
  positions: readonly Position[],
  { waitMs, maxBytes }: FetchOptions,
): Promise<Chunk[]> {
  const body = Buffer.concat([
    ...[NONE, waitMs, 1, MAX_FETCH_BYTES].map(int32), // replica, wait, least bytes, most bytes
    int8(READ_COMMITTED),
    ...[0, NONE, 1].map(int32), // session, session epoch, number of topics
    string(topic),
    ...array(positions, ({ partition, offset }) => [
      int32(partition),
      int32(NONE),
      int64(offset),
      int64(NONE),
      int32(maxBytes),
    ]),
    int32(0), // forgotten topics
    string(''), // rack
  ]);
  const reply = new WireReader(await exchange(broker, { apiKey: 1, apiVersion: 11, apiName: 'Fetch', body }));
  reply.skip(4); // throttle time
  const error = reply.int16();
  if (error !== 0) throw errorOfCode(error);
  reply.skip(4); // session
  const offsets = new Map(positions.map(({ partition, offset }) => [partition, offset]));
  return reply.partitions(() => {
    const partition = reply.int32();
    const position = { partition, offset: offsets.get(partition) ?? 0 };
    const code = reply.int16();
    if (code !== 0) throw code === OFFSET_OUT_OF_RANGE ? new OffsetOutOfRange(position) : errorOfCode(code);
    const highWatermark = reply.int64();
    reply.skip(16); // last stable offset, log start offset
    const aborted = reply.array(() => ({ producerId: reply.bigint(), firstOffset: reply.int64() }));
    reply.skip(4); // preferred replica
    return readChunk(position, reply.bytes(), highWatermark, aborted);
  });
}

/** Produce, version 7: one batch for each partition. Gives each partition's error, if it had one. */
export async function produceTo(
  broker: Broker,
  topic: string,
  batches: readonly EncodedBatch[],
): Promise<{ partition: number; error: Error | undefined }[]> {
  const body = Buffer.concat([
    ...[NONE, ALL_REPLICAS].map(int16), // transaction, acknowledgements
    ...[PRODUCE_TIMEOUT_MS, 1].map(int32), // timeout, number of topics
    string(topic),
    ...array(batches, ({ partition, bytes }) => [int32(partition), int32(bytes.length), bytes]),
  ]);
  const reply = new WireReader(await exchange(broker, { apiKey: 0, apiVersion: 7, apiName: 'Produce', body }));
  return reply.partitions(() => {
    const partition = reply.int32();
    const code = reply.int16();
    reply.skip(24); // base offset, append time, log start offset
    return { partition, error: code === 0 ? undefined : errorOfCode(code) };
  });
}
