import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { UserError } from '@clicklog/failure';
import { runTool } from './child';

/** Kafka 4 needs 17 or later, and Cassandra 5.0 runs on 11 or 17. */
const VERSION = '17';
const INSTALL = `Install a JDK ${VERSION} (apt install openjdk-${VERSION}-jdk-headless, brew install openjdk@${VERSION}), or set JAVA_HOME to one.`;

/** Where systems keep JDKs side by side, and the way from each one's folder to its home. */
const SHELVES = { '/usr/lib/jvm': '.', '/Library/Java/JavaVirtualMachines': 'Contents/Home' };

let home: Promise<string> | undefined;

export function javaHome(): Promise<string> {
  return (home ??= candidates().then(chooseJava));
}

export async function javaTool(name: 'java' | 'keytool'): Promise<string> {
  return join(await javaHome(), 'bin', name);
}

/** The home of the first of these `java` commands that has the right version. */
export async function chooseJava(commands: string[]): Promise<string> {
  const others = new Set<string>();
  for (const command of commands) {
    const settings = await runTool(command, ['-XshowSettings:properties', '-version']).catch(() => '');
    const version = /java\.specification\.version = (\S+)/.exec(settings)?.[1];
    const folder = /java\.home = (.+)/.exec(settings)?.[1];
    if (folder && version === VERSION) return folder;
    if (folder) others.add(`Java ${version} in ${folder}`);
  }
  const found = others.size > 0 ? `found only ${[...others].join(', ')}` : 'no Java was found';
  throw new UserError(`Kafka and Cassandra need Java ${VERSION}, but ${found}. ${INSTALL}`);
}

async function candidates(): Promise<string[]> {
  const commands = process.env.JAVA_HOME ? [join(process.env.JAVA_HOME, 'bin', 'java'), 'java'] : ['java'];
  for (const [shelf, toHome] of Object.entries(SHELVES)) {
    const jdks = await readdir(shelf).catch(() => []);
    commands.push(...jdks.map((jdk) => join(shelf, jdk, toHome, 'bin', 'java')));
  }
  return commands;
}
