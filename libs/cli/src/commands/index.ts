import type { Command } from 'commander';
import { registerWiki } from './wiki';

/** Each command loads its libraries inside its action, so that no command pays for another's. */
export const COMMANDS: ((program: Command) => void)[] = [registerWiki];
