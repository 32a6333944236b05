import type { TestProject } from 'vitest/node';
import { note } from '@clicklog/terminal';
import { openTestServers, type TestServers } from './servers';

/** Each project loads its own copy of this module, so what they share hangs on the process. */
const shared: { users: number; servers?: Promise<TestServers> } = (globalThis[Symbol.for('clicklog.servers')] ??= {
  users: 0,
});

/** Gives tests `inject('servers')`. Tests share these servers: each uses its own topic and keyspace, and stops none. */
export default async function setup(project: TestProject) {
  const servers = await (shared.servers ??= openAndAnnounce());
  shared.users++;
  project.provide('servers', servers.addresses);
  return async () => {
    if (--shared.users > 0) return;
    shared.servers = undefined;
    await servers.dispose();
  };
}

async function openAndAnnounce(): Promise<TestServers> {
  const startedMs = Date.now();
  const servers = await openTestServers();
  note(`Servers ready in ${Math.round((Date.now() - startedMs) / 1000)} s: ${JSON.stringify(servers.addresses)}`);
  return servers;
}
