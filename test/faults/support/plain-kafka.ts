// The topic as any other program sees it: through kafkajs's own clients and avsc, with none of Clicklog's code.
import { randomUUID } from 'node:crypto';
import avro from 'avsc';
import kafkajs, { type Admin } from 'kafkajs';
import type { SentEvent } from '../../support/brute-force';
import type { Site } from '../../support/clicklog';
import { eventually } from '../../support/eventually';

export const GARBAGE = Buffer.from('not an event');

export interface Logged extends SentEvent {
  timeMs: number;
  /** The record's timestamp. */
  sentAtMs: number;
  partition: number;
  offset: number;
  hasId: boolean;
}

const longAsText = avro.types.LongType.__with({
  fromBuffer: (bytes: Buffer) => String(bytes.readBigInt64LE()),
  toBuffer: (text: string) => Buffer.from(BigInt64Array.of(BigInt(text)).buffer),
  fromJSON: String,
  toJSON: String,
  isValid: (value) => typeof value === 'string',
  compare: () => 0,
});
const typeOf = (schema) => avro.Type.forSchema(schema, { registry: { long: longAsText }, wrapUnions: false });

export class PlainKafka {
  readonly topic: string;
  private readonly kafka;
  private readonly registryUrl: string;
  private readonly types = new Map<number, avro.Type>();

  constructor({ variables }: Site) {
    this.topic = variables.CLICKLOG_TOPIC;
    this.registryUrl = variables.CLICKLOG_REGISTRY_URL;
    const brokers = variables.CLICKLOG_KAFKA_BROKERS.split(',');
    this.kafka = new kafkajs.Kafka({ brokers, connectionTimeout: 10_000, logLevel: kafkajs.logLevel.NOTHING });
  }

  async admin<T>(work: (admin: Admin) => Promise<T>): Promise<T> {
    const admin = this.kafka.admin();
    await admin.connect();
    return work(admin).finally(() => admin.disconnect());
  }

  async write(values: Buffer[], partition?: number): Promise<void> {
    const producer = this.kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
    await producer.connect();
    const messages = values.map((value) => ({ key: randomUUID(), value, partition }));
    await producer.send({ topic: this.topic, messages }).finally(() => producer.disconnect());
  }

  /** Registers a schema that no service has seen, and returns its encoder. */
  async newSchema(): Promise<(event: SentEvent) => Buffer> {
    const extra = `x${randomUUID().slice(0, 8)}`;
    const fields = [extra, 'hotel', 'destination', 'action', 'time', 'user_id'].map((name) => ({
      name,
      type: ['null', name === 'user_id' ? 'long' : 'string'],
      default: null,
    }));
    const schema = { type: 'record', name: 'Other', fields };
    // Apicurio answers 500 to some of the registrations that reach it together.
    const { id } = await eventually(() =>
      this.askRegistry(`/subjects/${extra}/versions`, { schema: JSON.stringify(schema) }),
    );
    const [head, type] = [Buffer.alloc(5), typeOf(schema)];
    head.writeUInt32BE(id, 1);
    return (event) => Buffer.concat([head, type.toBuffer(event)]);
  }

  /** Every event, by partition and offset, and how many records are `GARBAGE`. Nobody may be writing. */
  async readAll(): Promise<{ events: Logged[]; garbage: number }> {
    const ranges = await eventually(() => this.admin((admin) => admin.fetchTopicOffsets(this.topic)));
    const partitions = ranges.map(() => new Map());
    const consumer = this.kafka.consumer({ groupId: randomUUID(), maxWaitTimeInMs: 100 });
    try {
      await consumer.subscribe({ topic: this.topic, fromBeginning: true });
      const eachBatch = async ({ batch }) =>
        batch.messages.forEach((m) => partitions[batch.partition].set(m.offset, { ...m, partition: batch.partition }));
      await consumer.run({ autoCommit: false, eachBatch });
      await eventually(() => ranges.every(({ partition, low, high }) => partitions[partition].size === +high - +low));
    } finally {
      await consumer.disconnect();
    }
    const records = partitions.flatMap((messages) => [...messages.values()]);
    const events: Logged[] = [];
    for (const { value, timestamp, partition, offset, headers } of records.filter(
      ({ value }) => !value.equals(GARBAGE),
    )) {
      const event = (await this.typeWithId(value.readUInt32BE(1))).fromBuffer(value.subarray(5));
      const record = {
        sentAtMs: Number(timestamp),
        partition,
        offset: Number(offset),
        hasId: 'clicklog-id' in headers,
      };
      events.push({ ...event, timeMs: Date.parse(event.time), ...record });
    }
    return { events, garbage: records.length - events.length };
  }

  private async typeWithId(id: number): Promise<avro.Type> {
    if (!this.types.has(id))
      this.types.set(id, typeOf(JSON.parse((await this.askRegistry(`/schemas/ids/${id}`)).schema)));
    return this.types.get(id);
  }

  private async askRegistry(path: string, body?: object) {
    const post = { method: 'POST', body: JSON.stringify(body), headers: { 'content-type': 'application/json' } };
    const response = await fetch(this.registryUrl + path, body && post);
    if (!response.ok) throw new Error(`The registry answered ${response.status}: ${await response.text()}`);
    return response.json();
  }
}
