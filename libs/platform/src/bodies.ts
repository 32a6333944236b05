import { isUtf8 } from 'node:buffer';
import type { Readable } from 'node:stream';
import { MAX_BODY_BYTES } from '@clicklog/api';
import { decompress, TooLarge } from '@clicklog/compression';
import { messageOf } from '@clicklog/failure';
import { quoted } from '@clicklog/text';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { Refusal } from './problem';

/** The bodies of all requests under way, together, from their first byte until they are answered. */
const MAX_BYTES_IN_FLIGHT = 32 * 1024 * 1024;

const tooLarge = (): Refusal =>
  new Refusal(413, `The body is over the limit of ${MAX_BODY_BYTES} bytes. Send it in parts.`);

function inflated(bytes: Buffer, encoding: string): Buffer {
  if (encoding !== 'gzip')
    throw new Refusal(415, `The content encoding ${quoted(encoding)} is not taken; use gzip or none.`);
  try {
    return decompress('gzip', bytes, MAX_BODY_BYTES);
  } catch (error) {
    throw error instanceof TooLarge ? tooLarge() : new Refusal(400, `The body is not gzip: ${messageOf(error)}.`);
  }
}

/** After a refusal the rest of the body is let go by, so that the sender can read the answer. */
function collect(payload: Readable, take: (bytes: number) => void): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const parts: Buffer[] = [];
    let size = 0;
    payload.on('data', function add(part: Buffer) {
      try {
        if ((size += part.length) > MAX_BODY_BYTES) throw tooLarge();
        take(part.length);
        parts.push(part);
      } catch (error) {
        payload.off('data', add);
        parts.length = 0;
        reject(error instanceof Error ? error : new Error(messageOf(error)));
      }
    });
    payload.on('end', () => resolve(Buffer.concat(parts)));
    payload.on('error', () => reject(new Refusal(400, 'The body was cut short.')));
  });
}

/** Every body arrives as UTF-8 text, whatever its content type: browsers' beacons and curl both mislabel JSON. */
export function readBodiesAsText(fastify: FastifyInstance): void {
  const held = new WeakMap<FastifyRequest, number>();
  let inFlight = 0;
  fastify.addHook('preParsing', (request, reply, payload, done) => {
    if (request.method !== 'GET') reply.raw.once('close', () => (inFlight -= held.get(request) ?? 0));
    done(null, payload);
  });
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('*', async (request: FastifyRequest, payload: Readable): Promise<string> => {
    const take = (bytes: number): void => {
      if (request.raw.socket.destroyed) throw new Refusal(400, 'The sender has gone.');
      if (inFlight + bytes > MAX_BYTES_IN_FLIGHT) throw new Refusal(503, 'Too many events are waiting to be written.');
      inFlight += bytes;
      held.set(request, (held.get(request) ?? 0) + bytes);
    };
    const encoding = request.headers['content-encoding']?.toLowerCase() ?? 'identity';
    let bytes = await collect(payload, take);
    if (encoding !== 'identity') take((bytes = inflated(bytes, encoding)).length);
    if (isUtf8(bytes)) return bytes.toString().trim();
    throw new Refusal(400, 'The body is not valid UTF-8. To send a file in another encoding, use `clicklog import`.');
  });
}
