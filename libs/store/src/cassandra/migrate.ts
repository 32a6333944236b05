import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { packagePath, type Settings } from '@clicklog/config';
import { Unavailable, UserError } from '@clicklog/failure';
import type { Registers } from '../port';
import { readRegister, updateRegister } from '../registers';
import type { Session } from './session';

const DEFAULT_REPLICATION = 3;
const DDL_TIMEOUT_MS = 60_000;
const VERSION_KEY = 'tables';

function statementsOf(file: string): string[] {
  const text = readFileSync(packagePath('schemas', 'cql', file), 'utf8').replace(/^--.*$/gm, '');
  return text
    .split(';')
    .map((statement) => statement.trim())
    .filter(Boolean);
}

/**
 * Puts a table in our keyspace, with an id made from its name. Two nodes that create one table at the same time
 * would otherwise give it two ids, and one of them would lose its data.
 */
function qualified(statement: string, keyspace: string): string {
  const [head, verb, table] = /^(CREATE TABLE IF NOT EXISTS|ALTER TABLE) (\w+)/.exec(statement) ?? [];
  if (!head) throw new Error(`A migration may only create or alter tables: ${statement}`);
  const named = `${verb} ${keyspace}.${table}${statement.slice(head.length)}`;
  if (verb === 'ALTER TABLE') return named;
  const hash = createHash('sha256').update(`${keyspace}.${table}`).digest('hex');
  const id = hash.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
  return `${named} ${named.includes(') WITH ') ? 'AND' : 'WITH'} ID = '${id}'`;
}

async function change(session: Session, statement: string): Promise<void> {
  const { info } = await session.execute(statement, [], { prepare: false, readTimeout: DDL_TIMEOUT_MS });
  if ((info as { isSchemaInAgreement?: boolean }).isSchemaInAgreement === false)
    throw new Unavailable('Cassandra', 'its nodes do not agree on the schema yet');
}

async function ensureKeyspace(session: Session, settings: Settings): Promise<void> {
  const query = 'SELECT keyspace_name FROM system_schema.keyspaces WHERE keyspace_name = ?';
  if ((await session.all(query, [settings.keyspace])).length > 0) return;
  const hosts = await session.use(async (client) => client.hosts.values());
  const nodes = hosts.filter((host) => host.datacenter === session.dataCenter).length;
  const copies = settings.cassandraReplication ?? Math.min(DEFAULT_REPLICATION, nodes);
  const replication = `{'class': 'NetworkTopologyStrategy', '${session.dataCenter?.replaceAll("'", "''")}': ${copies}}`;
  await change(session, `CREATE KEYSPACE IF NOT EXISTS ${session.keyspace} WITH replication = ${replication}`);
}

async function appliedVersion(session: Session, keyspace: string, registers: Registers): Promise<number> {
  const query = "SELECT table_name FROM system_schema.tables WHERE keyspace_name = ? AND table_name = 'registers'";
  if ((await session.all(query, [keyspace])).length === 0) return 0;
  return (await readRegister<number>(registers, VERSION_KEY)) ?? 0;
}

/** Applies the numbered files that are missing. With none missing it only reads, so it needs no right to create. */
export async function migrate(session: Session, settings: Settings, registers: Registers): Promise<void> {
  const files = readdirSync(packagePath('schemas', 'cql')).sort();
  const applied = await appliedVersion(session, settings.keyspace, registers);
  if (applied > files.length) {
    throw new UserError(`The keyspace ${settings.keyspace} was migrated by a newer Clicklog. Upgrade this one.`);
  }
  if (applied === 0) await ensureKeyspace(session, settings);
  for (const [index, file] of [...files.entries()].slice(applied)) {
    for (const statement of statementsOf(file)) await change(session, qualified(statement, session.keyspace));
    await updateRegister<number>(registers, VERSION_KEY, (version = 0) => Math.max(version, index + 1));
  }
}
