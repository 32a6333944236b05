import { Decompress } from 'fzstd';
import { TooLarge } from './limit';

const MAGIC = 0xfd2fb528;
const SINGLE_SEGMENT = 0x20;
const HAS_CHECKSUM = 0x04;
const RUN_BLOCK = 1;

/** The library allocates a frame's window before reading it, so every frame's header is checked first. */
function measureFrame(bytes: Buffer, start: number): { end: number; windowBytes: number } {
  if (bytes.readUInt32LE(start) !== MAGIC) throw new Error('not a zstd frame');
  const flags = bytes.readUInt8(start + 4);
  const single = (flags & SINGLE_SEGMENT) !== 0;
  const sizeAt = start + (single ? 5 : 6) + ([0, 1, 2, 4][flags & 3] ?? 0);
  const sizeBytes = flags >> 6 === 0 ? Number(single) : 2 ** (flags >> 6);
  let windowBytes = 0;
  for (let i = 0; i < sizeBytes; i++) windowBytes += bytes.readUInt8(sizeAt + i) * 256 ** i;
  if (!single) windowBytes = Math.max(windowBytes, 2 ** (10 + (bytes.readUInt8(start + 5) >> 3)));

  let at = sizeAt + sizeBytes;
  for (let last = false; !last;) {
    const header = bytes.readUIntLE(at, 3);
    last = (header & 1) === 1;
    at += 3 + (((header >> 1) & 3) === RUN_BLOCK ? 1 : header >> 3);
  }
  return { end: at + (flags & HAS_CHECKSUM ? 4 : 0), windowBytes };
}

export function unzstd(bytes: Buffer, maxBytes: number): Buffer {
  const parts: Uint8Array[] = [];
  let length = 0;
  for (let start = 0; start < bytes.length;) {
    const { end, windowBytes } = measureFrame(bytes, start);
    if (windowBytes > maxBytes) throw new TooLarge(maxBytes);
    new Decompress((part) => {
      length += part.length;
      if (length > maxBytes) throw new TooLarge(maxBytes);
      parts.push(part);
    }).push(bytes.subarray(start, end), true);
    start = end;
  }
  return Buffer.concat(parts);
}
