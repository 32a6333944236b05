// Which of the driver's errors are outages, and which are refusals that waiting cannot mend.
import { messageOf, Unavailable, UserError } from '@clicklog/failure';
import cassandra from 'cassandra-driver';
import { ReadFailed } from './read-failed';

const { responseErrorCodes: codes } = cassandra.types;

type DriverError = Error & { code?: string | number };

/** Cassandra calls these invalid, but they pass once a migration has reached every node. */
const SCHEMA_IS_BEHIND =
  /unconfigured (table|columnfamily)|(keyspace|table) .*(does not|doesn't) exist|(unknown|non.existing) (keyspace|table|cf)|undefined column name|id mismatch/i;
/** Cassandra calls this a refusal, but it only lacks the replicas of its table of roles. */
const ROLES_ARE_UNREADABLE = /unable to perform auth/i;
const REFUSALS: unknown[] = [codes.invalid, codes.syntaxError, codes.configError];

function adviceFor({ name, code, message }: DriverError): string | undefined {
  if (ROLES_ARE_UNREADABLE.test(message)) return undefined;
  if (name === 'AuthenticationError' && !/consistency|timed out/i.test(message)) {
    return 'Check CLICKLOG_CASSANDRA_USERNAME and CLICKLOG_CASSANDRA_PASSWORD.';
  }
  if (code === codes.unauthorized) return 'The user needs SELECT and MODIFY, and CREATE to migrate.';
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return 'Put a name from the certificate in CLICKLOG_CASSANDRA_HOSTS.';
  if (/CERT|UNABLE_TO_VERIFY/.test(String(code))) return 'Check CLICKLOG_CASSANDRA_CA_FILE.';
  if (message.includes('localDataCenter')) return 'Check CLICKLOG_CASSANDRA_DATA_CENTER.';
  if (REFUSALS.includes(code) && !SCHEMA_IS_BEHIND.test(message)) {
    return 'It refuses the statement itself: compare its limits with docs/hosted-cassandra.md.';
  }
  return undefined;
}

export function explain(error: unknown): Error {
  if (error instanceof UserError || error instanceof TypeError || error instanceof Unavailable) return error;
  // For a node that is down the driver puts a text here, and null for one that has yet to answer.
  const inner: unknown[] = Object.values((error as { innerErrors?: object } | undefined)?.innerErrors ?? {});
  const cause = [...inner, error].find((each): each is DriverError => each instanceof Error);
  if (!cause) return new Unavailable('Cassandra', String(error));
  if (cause.code === codes.readFailure) return new ReadFailed(cause);
  const advice = adviceFor(cause);
  if (!advice) return new Unavailable('Cassandra', cause);
  return new UserError(`Cassandra: ${messageOf(cause).replace(/\.$/, '')}. ${advice}`, { cause });
}
