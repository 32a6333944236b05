import { delimiter, join } from 'node:path';
import { runTool } from '../../deploy/launcher/child';
import { fetchJars, type Distribution } from '../../deploy/launcher/jars';
import { javaHome } from '../../deploy/launcher/java';
import { measure } from '../support/measure';
import { jobFile } from './peer';

/** Spark's default, and about twice the heap of a default Flink task manager. Peak memory largely follows it. */
export const HEAP = '1g';

/** The throughput collector: the benchmark counts CPU, not pauses. */
export const COLLECTOR = '-XX:+UseParallelGC';

/** Compiles a class in jobs/, with those that it uses, and measures its run in `folder`. Compiling is not counted. */
export async function measureJava(folder: string, jars: Distribution, main: string, args: (string | number)[]) {
  const bin = join(await javaHome(), 'bin');
  const classPath = [folder, join(await fetchJars(jars), '*')].join(delimiter);
  const sources = ['-sourcepath', jobFile('.'), jobFile(`${main}.java`)];
  await runTool(join(bin, 'javac'), ['-proc:none', '-cp', classPath, '-d', folder, ...sources]);
  const options = [`-Xmx${HEAP}`, COLLECTOR, `-Djava.io.tmpdir=${folder}`, '-cp', classPath];
  return measure(join(bin, 'java'), [...options, main, ...args.map(String)], { cwd: folder });
}
