import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { runTool, spawnTied, stopChild } from './child';
import { chooseJava } from './java';
import { startKafka } from './kafka';
import { freePort, HOST, isFree } from './ports';
import { startArguments } from './stack-arguments';
import { startTogether } from './together';

const folder = await mkdtemp(join(tmpdir(), 'clicklog-launcher-'));
afterAll(() => rm(folder, { recursive: true }));

describe('a child process', () => {
  it('ends when its parent is killed', async () => {
    const port = await freePort();
    const listen = `net.createServer().listen(${port}, '${HOST}', () => console.log('up')); setTimeout(process.exit, 60000)`;
    const script = `import { spawnTied } from '${new URL('child.ts', import.meta.url)}';
      await spawnTied(process.execPath, ['-e', ${JSON.stringify(listen)}], { stdio: 'inherit' });`;
    const parent = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script]);
    await once(parent.stdout, 'data');
    expect(await isFree(port)).toBe(false);
    parent.kill('SIGKILL');
    await expect.poll(() => isFree(port), { timeout: 30_000 }).toBe(true);
  });

  it('is killed if it will not stop', async () => {
    const stubborn = `process.on('SIGTERM', () => {}); console.log('up'); setTimeout(() => {}, 60000)`;
    const child = await spawnTied(process.execPath, ['-e', stubborn], {});
    await once(child.process.stdout, 'data');
    await stopChild(child, 50);
    expect(await child.ended).toBe('SIGKILL');
  });

  it('fails with the last lines that it printed', async () => {
    const failing = runTool(process.execPath, ['-e', `console.error('disk full'); process.exitCode = 3`]);
    await expect(failing).rejects.toThrow(/failed \(3\):\ndisk full$/);
  });
});

describe('choosing Java', () => {
  async function java(version) {
    const file = join(folder, `java-${version}`);
    const settings = `java.home = /jdk/${version}\njava.specification.version = ${version}`;
    await writeFile(file, `#!/bin/sh\necho '${settings}' >&2\n`, { mode: 0o755 });
    return file;
  }

  it('passes over missing and unfit ones', async () => {
    expect(await chooseJava([join(folder, 'none'), await java(21), await java(17)])).toBe('/jdk/17');
  });

  it('names the unfit ones, or says that there is none', async () => {
    await expect(chooseJava([await java(11)])).rejects.toThrow('need Java 17, but found only Java 11 in /jdk/11');
    await expect(chooseJava([join(folder, 'none')])).rejects.toThrow('no Java was found');
  });
});

it('refuses a port in use before it touches the data', async () => {
  const port = await freePort();
  const holder = createServer().listen(port, HOST);
  onTestFinished(() => void holder.close());
  await once(holder, 'listening');
  const dataDir = join(folder, 'kafka');
  await expect(startKafka({ port, dataDir })).rejects.toThrow(`Kafka needs port ${port} on ${HOST}, which is in use`);
  expect(existsSync(dataDir)).toBe(false);
});

it('ends the other servers when one cannot start, and reports that one', async () => {
  const started = { dispose: vi.fn() };
  const starting = startTogether([
    (signal) => once(signal, 'abort').then(() => Promise.reject(new Error('given up'))),
    async () => started,
    () => Promise.reject(new Error('no room')),
  ]);
  await expect(starting).rejects.toThrow('no room');
  expect(started.dispose).toHaveBeenCalledOnce();
});

it.each([
  [[], ['--demo']],
  [['--no-demo'], []],
  [['aggregator', '--no-demo'], ['aggregator']],
  [['collector'], ['collector']],
])('turns the stack arguments %j into %j', (given, wanted) => {
  expect(startArguments(given)).toEqual(wanted);
});
