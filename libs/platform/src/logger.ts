import { SECRETS, type Settings } from '@clicklog/config';
import type { Log } from '@clicklog/pipeline';
import { printable } from '@clicklog/text';
import { destination, pino, stdTimeFunctions } from 'pino';

/** Shorter secrets would blank out ordinary words. */
const MIN_MASKED_LENGTH = 4;

/** JSON lines on standard error, or readable ones on a terminal. Secrets are masked, whoever wrote the message. */
export async function createLog(settings: Settings): Promise<Log> {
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
  const secrets = SECRETS.flatMap((name) => settings[name] ?? []).filter(({ length }) => length >= MIN_MASKED_LENGTH);
  const at = (level: keyof Log) => (message: string) => {
    if (!logger.isLevelEnabled(level)) return;
    const masked = secrets.reduce((text, secret) => text.replaceAll(secret, '[secret]'), message);
    logger[level](masked.split('\n').map(printable).join('\n'));
  };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
