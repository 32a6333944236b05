import { type Bus, Outbox, type OutgoingRecord } from '@clicklog/bus';
import type { Settings } from '@clicklog/config';
import {
  avroType,
  avroWriter,
  type ClickLog,
  framed,
  MAX_WRITTEN_BYTES,
  type ValueWriter,
  writeClickLog,
  writeJson,
} from '@clicklog/events';
import { UserError } from '@clicklog/failure';
import type { Deployment } from './deployment';

const MAX_KEY_BYTES = 20;

function writerFor({ format, writerSchema, topic }: Settings, { schemaId }: Deployment): ValueWriter {
  if (format === 'json') return writeJson;
  if (format === 'avro') return writerSchema ? avroWriter(avroType(JSON.parse(writerSchema))) : writeClickLog;
  if (schemaId !== undefined) return framed(schemaId, writeClickLog);
  throw new UserError(
    `Events cannot be written, since the registry refused ClickLog under the subject ${topic}-value. ` +
      'Write to Kafka with the producer that owns that subject.',
  );
}

/** Writes events to the log in the topic's format, keyed by user. Throws at once if that format cannot hold them. */
export class EventSender {
  private readonly write: ValueWriter;
  private readonly record: OutgoingRecord = {
    key: Buffer.alloc(MAX_KEY_BYTES),
    keyLength: 0,
    value: Buffer.alloc(MAX_WRITTEN_BYTES),
    valueLength: 0,
    headers: undefined,
  };

  constructor(
    private readonly bus: Bus,
    settings: Settings,
    deployment: Deployment,
  ) {
    this.write = writerFor(settings, deployment);
  }

  /** Resolves once the log has them all. */
  async send(events: Iterable<ClickLog>): Promise<void> {
    const outbox = await this.newOutbox();
    for (const event of events) this.add(outbox, event);
    await this.bus.append(outbox.finish(Date.now()));
  }

  async newOutbox(): Promise<Outbox> {
    return new Outbox(await this.bus.partitionCount());
  }

  add(outbox: Outbox, event: ClickLog, headers?: OutgoingRecord['headers']): void {
    const { record } = this;
    const key = event.userId?.toString() ?? '';
    for (let i = 0; i < key.length; i++) record.key[i] = key.charCodeAt(i);
    record.keyLength = key.length || -1;
    record.valueLength = this.write(event, record.value, 0);
    record.headers = headers;
    outbox.add(record);
  }
}
