import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import base from './tsconfig.base.json' with { type: 'json' };

const alias = Object.fromEntries(
  Object.entries(base.compilerOptions.paths).map(([name, [path]]) => [
    name,
    fileURLToPath(new URL(path ?? '', import.meta.url)),
  ]),
);

const onRealServers = {
  globalSetup: ['test/support/global-setup.ts'],
  testTimeout: 300_000,
  hookTimeout: 300_000,
};

/** The system tests that never ask for Kafka and Cassandra, and so need not wait for them to start. */
const embeddedOnly = readdirSync(new URL('test/system', import.meta.url))
  .map((name) => `test/system/${name}`)
  .filter((path) => path.endsWith('.test.ts'))
  .filter((path) => !readFileSync(new URL(path, import.meta.url), 'utf8').includes("inject('servers')"));

const slow = { testTimeout: 600_000, hookTimeout: 1_200_000 };

export default defineConfig({
  resolve: { alias },
  oxc: { decorator: { legacy: true } },
  test: {
    // Most tests wait on ticks and timeouts rather than on the processor.
    maxWorkers: 3,
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['{apps,libs,services,deploy}/**/*.test.ts', 'test/simulation/*.test.ts'],
          testTimeout: 120_000,
        },
      },
      { extends: true, test: { name: 'embedded', include: embeddedOnly, testTimeout: 300_000, hookTimeout: 300_000 } },
      {
        extends: true,
        test: {
          name: 'servers',
          include: ['test/{contract,system}/**/*.test.ts'],
          exclude: embeddedOnly,
          ...onRealServers,
        },
      },
      // One file at a time: beside a read of 100,000 tombstones or a second set of servers, other reads time out.
      { extends: true, test: { name: 'heavy', include: ['test/heavy/*.test.ts'], maxWorkers: 1, ...onRealServers } },
      // Starts servers of its own, in order to stop and kill them.
      {
        extends: true,
        test: { name: 'faults', include: ['test/faults/*.test.ts'], testTimeout: 600_000, hookTimeout: 300_000 },
      },
      // Faults that take too long for CI.
      {
        extends: true,
        test: { name: 'long', include: ['test/faults/long/*.test.ts'], testTimeout: 1_800_000, hookTimeout: 1_200_000 },
      },
      // Needs Chromium, and MariaDB or MySQL.
      {
        extends: true,
        test: { name: 'programs', include: ['test/programs/*.test.ts'], testTimeout: 300_000, hookTimeout: 300_000 },
      },
      // Needs Prometheus. Starts servers of its own, in order to run nodetool on them.
      {
        extends: true,
        test: {
          name: 'operations',
          include: ['test/operations/*.test.ts'],
          ...onRealServers,
          globalSetup: ['test/operations/support/global-setup.ts'],
        },
      },
      // Needs the git history, from which it builds earlier releases.
      {
        extends: true,
        test: {
          name: 'release',
          include: ['test/release/*.test.ts'],
          ...onRealServers,
          globalSetup: ['test/release/support/build-releases.ts', ...onRealServers.globalSetup],
        },
      },
      // Needs public data sets that the repository cannot ship: CLICKLOG_TEST_DATA names their folder.
      { extends: true, test: { name: 'data', include: ['test/data/**/*.test.ts'], ...onRealServers } },
      { extends: true, test: { name: 'package', include: ['test/package/*.test.ts'], ...slow } },
      { extends: true, test: { name: 'compose', include: ['test/compose/*.test.ts'], ...slow } },
    ],
  },
});
