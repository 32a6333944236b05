import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runKafkaTool } from '../../deploy/launcher';

const PROGRAM = fileURLToPath(new URL('java-producer.java', import.meta.url));
const MAX_RUN_MS = 150_000;
/** Above what a record adds to its key, value and headers, and a header to its name and value. */
const FRAMING_BYTES = 32;

export const CODECS = ['none', 'gzip', 'snappy', 'lz4', 'zstd'] as const;
export const HUGE_BATCH_RECORDS = 200_000;
/** The `configEntries` of a topic that is to take a batch above Kafka's default of 1 MB. */
export const HUGE_BATCH_TOPIC_CONFIG = [{ name: 'max.message.bytes', value: String(64 * 1024 * 1024) }];

type Bytes = Uint8Array | string | null;

/** What is left out is null, and the producer then chooses the partition and the timestamp. */
export interface JavaRecord {
  key?: Bytes;
  value?: Bytes;
  /** As pairs, a name may repeat. */
  headers?: Record<string, Bytes> | [string, Bytes][];
  partition?: number | null;
  timestamp?: number | null;
}

/** Its records reach the log before the next step begins, as one batch for each partition. */
export interface SendStep {
  records: JavaRecord[];
  codec?: (typeof CODECS)[number];
  /** Sends the records this many times over. */
  repeat?: number;
  /** In place of the run's topic. */
  topic?: string;
  /**
   * Names a transactional producer, which begins a transaction unless it is in one. Two names interleave; a name
   * used again after its end keeps its producer id and its codec. One never ended stays open for 60 s.
   */
  transaction?: string;
}

export type Step = SendStep | { commit: string } | { abort: string };

export interface Written {
  partition: number;
  offset: number;
  timestamp: number;
}

/** One batch of 200,000 copies of a record. Create the topic with `HUGE_BATCH_TOPIC_CONFIG`. */
export function hugeBatch(record: JavaRecord, codec: SendStep['codec'] = 'none'): SendStep {
  return { records: [{ ...record, partition: record.partition ?? 0 }], repeat: HUGE_BATCH_RECORDS, codec };
}

/**
 * Runs the steps in order with Kafka's own Java producer, on topics that exist. Returns, for each step, where its
 * records went. A run costs a JVM and a compilation, so put many steps in one.
 */
export async function produceWithJava(brokers: string, topic: string, steps: Step[]): Promise<Written[][]> {
  const cwd = await mkdtemp(join(tmpdir(), 'clicklog-java-producer-'));
  try {
    const encoded = steps.map((step) => ('records' in step ? encodeStep(step, topic) : step));
    const batchBytes = steps.reduce((most, step) => Math.max(most, 'records' in step ? sizeOf(step) : 0), 0);
    await writeFile(join(cwd, 'plan.json'), JSON.stringify({ brokers, batchBytes, steps: encoded }));
    await runKafkaTool(PROGRAM, ['plan.json', 'written.json'], { cwd, signal: AbortSignal.timeout(MAX_RUN_MS) });
    return JSON.parse(await readFile(join(cwd, 'written.json'), 'utf8'));
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}

function encodeStep({ records, ...step }: SendStep, topic: string) {
  const base64 = (bytes?: Bytes) =>
    bytes === null || bytes === undefined ? null : Buffer.from(bytes).toString('base64');
  return {
    topic: step.topic ?? topic,
    codec: step.codec ?? 'none',
    repeat: step.repeat ?? 1,
    transaction: step.transaction,
    records: records.map((record) => ({
      ...record,
      key: base64(record.key),
      value: base64(record.value),
      headers: headersOf(record).map(([name, value]) => ({ name, value: base64(value) })),
    })),
  };
}

function headersOf({ headers = [] }: JavaRecord): [string, Bytes][] {
  return Array.isArray(headers) ? headers : Object.entries(headers);
}

/** No less than the step's records take in a batch, uncompressed. */
function sizeOf({ records, repeat = 1 }: SendStep): number {
  const sizes = records.map((record) => {
    const headers = headersOf(record);
    const parts = [record.key, record.value, ...headers.flat()];
    return parts.reduce((sum, part) => sum + Buffer.byteLength(part ?? ''), FRAMING_BYTES * (1 + headers.length));
  });
  return repeat * sizes.reduce((sum, size) => sum + size, 0);
}
