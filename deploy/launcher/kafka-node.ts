import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runTool } from './child';
import { fetchJars } from './jars';
import { javaTool } from './java';
import { HOST } from './ports';
import { QUICK_JVM, type Recipe, type ServerOptions } from './server';

const KAFKA = {
  name: 'kafka',
  jars: ['org.apache.kafka:kafka_2.13:4.4.0', 'org.apache.kafka:kafka-tools:4.4.0', 'org.slf4j:slf4j-simple:1.7.36'],
};
const CONFIG = 'server.properties';
const LOG_DIR = 'log';

export type KafkaSettings = Record<string, string | number | boolean>;

export interface KafkaOptions extends ServerOptions {
  /** Broker settings, over ours. */
  settings?: KafkaSettings;
}

/** One process that is both a broker and a controller. Node ids count from 1, in the order of `controllerPorts`. */
export interface KafkaNode {
  clusterId: string;
  id: number;
  port: number;
  controllerPorts: number[];
  /** More arguments for `kafka-storage format`. */
  formatArgs?: string[];
}

/** Kafka's broker, clients and tools, for `java -cp`. */
export async function kafkaClassPath(signal?: AbortSignal): Promise<string> {
  return join(await fetchJars(KAFKA, signal), '*');
}

/** Runs a main class, or a Java source file, on Kafka's class path, and returns what it printed. */
export async function runKafkaTool(main: string, args: string[], options: { cwd?: string; signal?: AbortSignal } = {}) {
  const quiet = '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn';
  const classPath = await kafkaClassPath(options.signal);
  return runTool(await javaTool('java'), [...QUICK_JVM, quiet, '-cp', classPath, main, ...args], options);
}

export function newClusterId(): string {
  // A leading zero byte keeps the id from starting with a dash, which would read as a flag.
  return randomBytes(16).fill(0, 0, 1).toString('base64url');
}

export function kafkaRecipe(node: KafkaNode, { settings, signal }: KafkaOptions): Recipe {
  return {
    name: node.controllerPorts.length > 1 ? `Kafka broker ${node.id}` : 'Kafka',
    ports: [node.port, ...node.controllerPorts.slice(node.id - 1, node.id)],
    defaultHeapMb: 512,
    readyLine: /Kafka Server started/,
    async prepare(dataDir) {
      const lines = Object.entries({ ...nodeSettings(node), ...settings }).map(([key, value]) => `${key}=${value}\n`);
      await writeFile(join(dataDir, CONFIG), lines.join(''));
      if (!existsSync(join(dataDir, LOG_DIR, 'meta.properties'))) {
        const format = ['format', '--cluster-id', node.clusterId, '--config', CONFIG, ...(node.formatArgs ?? [])];
        await runKafkaTool('kafka.tools.StorageTool', format, { cwd: dataDir, signal });
      }
      const dated = ['showDateTime=true', 'dateTimeFormat=yyyy-MM-dd HH:mm:ss.SSS'];
      const logging = dated.map((setting) => `-Dorg.slf4j.simpleLogger.${setting}`);
      return [...logging, '-cp', await kafkaClassPath(signal), 'kafka.Kafka', CONFIG];
    },
  };
}

function nodeSettings({ id, port, controllerPorts }: KafkaNode): KafkaSettings {
  const replicas = controllerPorts.length;
  const majority = Math.floor(replicas / 2) + 1;
  return {
    'node.id': id,
    'process.roles': 'broker,controller',
    'log.dirs': LOG_DIR,
    listeners: `PLAINTEXT://${HOST}:${port},CONTROLLER://${HOST}:${controllerPorts[id - 1]}`,
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': controllerPorts.map((each, index) => `${index + 1}@${HOST}:${each}`).join(),
    'default.replication.factor': replicas,
    'min.insync.replicas': majority,
    'offsets.topic.replication.factor': replicas,
    'transaction.state.log.replication.factor': replicas,
    'transaction.state.log.min.isr': majority,
    'auto.create.topics.enable': false,
    // The rest shorten a start, a group's first join and the first use of the internal topics.
    'broker.heartbeat.interval.ms': 500,
    'group.initial.rebalance.delay.ms': 0,
    'offsets.topic.num.partitions': 3,
    'transaction.state.log.num.partitions': 3,
    'log.cleaner.dedupe.buffer.size': 16 * 1024 * 1024,
  };
}
