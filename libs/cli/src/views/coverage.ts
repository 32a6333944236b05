import type { Problem } from '@clicklog/api';

const MEANINGS: Record<Problem['reason'], string> = {
  behind: 'the aggregator has not caught up with the log',
  gap: 'some records left the log before they were read',
  expired: 'some of the data has expired',
  too_many_names: 'there were more distinct names than can be kept',
  store_unavailable: 'the store cannot be reached, so this is the last answer known',
};

/** Why an answer is incomplete, in words. Empty if it is not. */
export function explainProblems(problems: readonly Problem[]): string {
  return [...new Set(problems.map(({ reason }) => MEANINGS[reason]))].join('; ');
}
