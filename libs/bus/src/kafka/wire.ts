// The primitive types of Kafka's protocol: https://kafka.apache.org/protocol#protocol_types
import { readInt64, writeInt64 } from '../record-batch';

function fixed(size: number, write: (bytes: Buffer) => unknown): Buffer {
  const bytes = Buffer.allocUnsafe(size);
  write(bytes);
  return bytes;
}

export const int8 = (value: number): Buffer => fixed(1, (bytes) => bytes.writeInt8(value));
export const int16 = (value: number): Buffer => fixed(2, (bytes) => bytes.writeInt16BE(value));
export const int32 = (value: number): Buffer => fixed(4, (bytes) => bytes.writeInt32BE(value));
export const int64 = (value: number): Buffer => fixed(8, (bytes) => writeInt64(bytes, value, 0));
export const string = (text: string): Buffer => Buffer.concat([int16(Buffer.byteLength(text)), Buffer.from(text)]);

export function array<T>(items: readonly T[], encode: (item: T) => Buffer[]): Buffer[] {
  return [int32(items.length), ...items.flatMap(encode)];
}

export class WireReader {
  private at = 0;

  constructor(private readonly source: Buffer) {}

  /** Passes over some bytes and returns where they start. */
  skip(size: number): number {
    this.at += size;
    return this.at - size;
  }

  int16(): number {
    return this.source.readInt16BE(this.skip(2));
  }

  int32(): number {
    return this.source.readInt32BE(this.skip(4));
  }

  int64(): number {
    return readInt64(this.source, this.skip(8));
  }

  bigint(): bigint {
    return this.source.readBigInt64BE(this.skip(8));
  }

  bytes(): Buffer {
    const start = this.skip(Math.max(this.int32(), 0));
    return this.source.subarray(start, this.at);
  }

  array<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let left = this.int32(); left > 0; left--) items.push(read());
    return items;
  }

  /** The partitions of a response about one topic. */
  partitions<T>(read: () => T): T[] {
    return this.array(() => {
      this.skip(this.int16());
      return this.array(read);
    }).flat();
  }
}
