import { answeringAggregators } from './answers-subject';
import { expiry, lostTail, newTopic, powerCut, recount } from './mishaps';
import { Reporting } from './reports-subject';
import { rollingAggregator } from './roll-up-subject';
import type { Subject } from './schedule';
import { aggregator, persister } from './subjects';

export interface Kind {
  /** Of all schedules. */
  percent: number;
  /** What must happen in its schedules, beside the faults of processes. */
  tallies: string[];
  subject(this: void): Subject;
}

const LOG_MISHAPS = [recount, expiry, newTopic, lostTail];
const LOG_TALLIES = ['recounts', 'expiries', 'newTopics', 'lostTails'];

export const KINDS = {
  aggregators: { percent: 24, tallies: ['retries'], subject: () => ({ ...aggregator }) },
  persisters: { percent: 24, tallies: ['retries'], subject: () => ({ ...persister }) },
  'roll-ups': { percent: 4, tallies: ['rollUps'], subject: () => ({ ...rollingAggregator }) },
  'rankings through epochs': {
    percent: 20,
    tallies: [...LOG_TALLIES, 'completeAnswers'],
    subject: () => answeringAggregators([recount, ...LOG_MISHAPS]),
  },
  'rankings through power cuts': {
    percent: 10,
    tallies: ['powerCuts', 'completeAnswers'],
    subject: () => answeringAggregators([powerCut]),
  },
  'reports through recounts': {
    percent: 8,
    tallies: ['recounts', 'erasures', 'completeReports'],
    subject: () => new Reporting([recount]),
  },
  'reports through losses of the log': {
    percent: 6,
    tallies: [...LOG_TALLIES, 'erasures'],
    subject: () => new Reporting(LOG_MISHAPS),
  },
  'reports through power cuts': {
    percent: 4,
    tallies: ['powerCuts', 'erasures', 'completeReports'],
    subject: () => new Reporting([powerCut]),
  },
} satisfies Record<string, Kind>;
