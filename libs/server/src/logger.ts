import { printable } from '@clicklog/basics';
import { SECRETS, type Settings } from '@clicklog/config';
import type { Logger } from '@clicklog/consumer';
import { Unavailable, UserError } from '@clicklog/failure';
import { destination, pino, stdTimeFunctions } from 'pino';

/** Shorter secrets would blank out ordinary words. */
const MIN_MASKED_LENGTH = 4;

/** Longest first, or a secret that holds another would be left half readable. */
export function masked(message: string, settings: Settings): string {
  return SECRETS.flatMap((name) => settings[name] ?? [])
    .filter(({ length }) => length >= MIN_MASKED_LENGTH)
    .sort((a, b) => b.length - a.length)
    .reduce((text, secret) => text.replaceAll(secret, '[secret]'), message);
}

/** For an error that ends the process, and so is printed without the logger. A server's message may quote a secret. */
export function rethrowMasked(error: unknown, settings: Settings): never {
  if (error instanceof UserError || error instanceof Unavailable) error.message = masked(error.message, settings);
  throw error;
}

/** JSON lines on standard error, or readable ones on a terminal. Secrets are masked, whoever wrote the message. */
export async function createLogger(settings: Settings): Promise<Logger> {
  const stream = process.stderr.isTTY
    ? (await import('pino-pretty')).default({
        destination: 2,
        sync: true,
        ignore: 'pid,hostname',
        translateTime: 'SYS:HH:MM:ss',
      })
    : destination({ dest: 2, sync: true });
  const formatters = { level: (level: string) => ({ level }) };
  const logger = pino({ level: settings.logLevel, timestamp: stdTimeFunctions.isoTime, formatters }, stream);
  const at = (level: keyof Logger) => (message: string) => {
    if (!logger.isLevelEnabled(level)) return;
    logger[level](masked(message, settings).split('\n').map(printable).join('\n'));
  };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
