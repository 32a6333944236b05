import type { Command } from 'commander';
import { registerBaskets } from './baskets';
import { registerHorizon } from './horizon';
import { registerAssociationRules } from './association-rules';
import { registerImport } from './import';
import { registerAudit } from './audit';
import { registerClicks } from './clicks';
import { registerConfig } from './config';
import { registerErase } from './erase';
import { registerErasures } from './erasures';
import { registerMigrate } from './migrate';
import { registerRejects } from './rejects';
import { registerReport } from './report';
import { registerStart } from './start';
import { registerStatus } from './status';
import { registerTop } from './top';
import { registerWiki } from './wiki';

/** Each command loads its libraries inside its action, so that no command pays for another's. */
export const COMMANDS: ((program: Command) => void)[] = [
  registerImport,
  registerStart,
  registerMigrate,
  registerConfig,
  registerTop,
  registerReport,
  registerClicks,
  registerStatus,
  registerAudit,
  registerRejects,
  registerErase,
  registerErasures,
  registerWiki,
  registerBaskets,
  registerAssociationRules,
  registerHorizon,
];
