import type { Settings } from '@clicklog/config';
import { messageOf, Unavailable, UserError } from '@clicklog/failure';
import kafkajs, { type ISocketFactory, type Kafka, type SASLOptions } from 'kafkajs';
import { type BusLogger, OffsetOutOfRange } from '../port';

const CONNECT_TIMEOUT_MS = 5_000;
export const REQUEST_TIMEOUT_MS = 10_000;

export function createKafka(settings: Settings, logger: BusLogger, socketFactory?: ISocketFactory): Kafka {
  const { kafkaSasl: mechanism, kafkaUsername: username, kafkaPassword: password, kafkaCaFile: ca } = settings;
  const seeds = settings.kafkaBrokers ?? [];
  let turn = 0;
  return new kafkajs.Kafka({
    clientId: 'clicklog',
    socketFactory,
    // Each attempt takes the next. kafkajs would start from the first every time, and stay with one that is frozen.
    brokers: () => [seeds[turn++ % seeds.length] as string],
    ssl: ca ? { ca } : settings.kafkaTls,
    sasl: mechanism && ({ mechanism, username, password } as SASLOptions),
    connectionTimeout: CONNECT_TIMEOUT_MS,
    requestTimeout: REQUEST_TIMEOUT_MS,
    // Enough to try each seed broker. Outages are waited out by our callers, who know what is safe to repeat.
    retry: { retries: Math.max(2, seeds.length), initialRetryTime: 50, maxRetryTime: 200 },
    // kafkajs logs as errors much that it then recovers from. What matters reaches us as an exception.
    logLevel: kafkajs.logLevel.WARN,
    logCreator: () => (entry) => logger.debug(`kafkajs: ${entry.log.message}`),
  });
}

interface KafkaError extends Error {
  type?: string;
  code?: string | number;
}

/** kafkajs wraps errors in layers of retries. */
export function rootCause(error: unknown): KafkaError {
  const { cause, errors } = error as { cause?: unknown; errors?: unknown[] };
  const inner = cause ?? errors?.[0];
  return inner instanceof Error ? rootCause(inner) : (error as KafkaError);
}

const CHECK_LOGIN = 'Check CLICKLOG_KAFKA_SASL, CLICKLOG_KAFKA_USERNAME and CLICKLOG_KAFKA_PASSWORD.';

const ADVICE: [RegExp, string][] = [
  [/SASL_AUTHENTICATION_FAILED|UNSUPPORTED_SASL_MECHANISM|SASLAuthenticationError/, CHECK_LOGIN],
  [/AUTHORIZATION_FAILED/, 'The user needs Describe, Read and Write on the topic, and Read on groups named <topic>-*.'],
  [/CERT|UNABLE_TO_VERIFY/, "Set CLICKLOG_KAFKA_CA_FILE to the certificate that signed the brokers' own."],
  [
    /INVALID_RECORD/,
    'Check that the topic is not compacted, and that any validation on the broker accepts our format.',
  ],
  [/INVALID_TOPIC_EXCEPTION/, 'Name another topic in the settings.'],
  [/INVALID_REQUIRED_ACKS/, 'Clicklog needs a broker that accepts acks=all.'],
  [/UNSUPPORTED_FOR_MESSAGE_FORMAT/, "Raise the topic's message.format.version to 0.11 or later."],
  [/UNSUPPORTED_COMPRESSION_TYPE/, 'This broker cannot serve zstd to Clicklog. Have producers use another codec.'],
  [/UNSUPPORTED_VERSION|DoesNotSupportApiKey/, 'See docs/hosted-kafka.md for the requests that Clicklog needs.'],
  [
    /INVALID_CONFIG|INVALID_PARTITIONS/,
    'Check CLICKLOG_PARTITIONS and CLICKLOG_LOG_RETENTION_DAYS, or create the topic yourself.',
  ],
  [/INVALID_TIMESTAMP/, "Check this machine's clock."],
  [/INVALID_REPLICATION_FACTOR|POLICY_VIOLATION/, 'Check CLICKLOG_KAFKA_REPLICATION and CLICKLOG_PARTITIONS.'],
  [/INVALID_SESSION_TIMEOUT/, "Lower the brokers' group.min.session.timeout.ms to its default, 6000."],
];

/** A refusal that waiting cannot mend becomes advice. Everything else is an outage. */
export function explain(error: unknown): Error {
  if (error instanceof UserError || error instanceof Unavailable || error instanceof OffsetOutOfRange) return error;
  const cause = rootCause(error);
  const kind = `${cause.name} ${cause.type} ${cause.code}`;
  // This error comes from a listener without SASL, or from two overlapping logins. It says nothing of the password.
  if (cause.type === 'ILLEGAL_SASL_STATE') {
    return new Unavailable(
      'Kafka',
      `${messageOf(cause)}. If this lasts, check that CLICKLOG_KAFKA_SASL suits the port`,
    );
  }
  const advice = ADVICE.find(([pattern]) => pattern.test(kind))?.[1];
  return advice ? new UserError(`Kafka: ${messageOf(cause)}. ${advice}`) : new Unavailable('Kafka', cause);
}
