// No query parameter is dropped in silence: it is honoured, refused, or named in the answer as ignored.
import { RANKING_PARAMETERS } from '@clicklog/api';
import { quoted } from '@clicklog/basics';
import type { Settings } from '@clicklog/config';
import { Refusal } from '@clicklog/failure';
import type { QueryString } from './input';

const ONE_WINDOW = 'A ranking takes `window`, with or without `at`, or else `from` and `to`. Its stream takes no `at`.';
const ONE_GROUPING =
  'What a ranking counts by is in its definition: /v1/top lists them, and the configuration file adds more.';
const NO_FILTER =
  'An event carries its fields in the body, and only a ranking with `per` is filtered by one (see /v1/top).';
const ONE_NAME = `${NO_FILTER} For the counts of one name, ask /v1/top/{ranking}/history?name=.`;

/** Every parameter that would change an answer, with what to do where a route does not honour it. */
const ADVICE = {
  window: ONE_WINDOW,
  from: ONE_WINDOW,
  to: ONE_WINDOW,
  minutes: ONE_WINDOW,
  step: 'For counts step by step, ask /v1/top/{ranking}/history?step=.',
  by: ONE_GROUPING,
  per: ONE_GROUPING,
  measure: ONE_GROUPING,
  where: NO_FILTER,
  action: NO_FILTER,
  destination: ONE_NAME,
  hotel: ONE_NAME,
  name: 'For the counts of one name, ask /v1/top/{ranking}/history?name=.',
  user_id: 'For one user, ask /v1/users/{id}/clicks, or a report with ?user_id=.',
  time: 'An event carries its time in the body. For a past window, ask /v1/top/{ranking}?at=.',
  at: 'For a past window, ask /v1/top/{ranking}?at=.',
  date: 'A report has its date in the path, and a ranking takes `at`.',
  limit: 'This route gives its whole answer.',
  cursor: 'This route has no pages.',
  reason: 'To pick rejects by reason, ask /v1/rejects?reason=.',
  format: 'Only reports and clicks come in several formats.',
};

export type ParameterName = keyof typeof ADVICE;

/** What a route does with its query. */
export interface QueryRules {
  honoured: readonly ParameterName[];
  /** The route itself honours or refuses a parameter that is named after a field of events. */
  checksFields?: boolean;
  /** Replaces the usual advice in a refusal. */
  advice?: string;
}

/** `userId`, `USER_ID` and `user_id[]` all mean `user_id` to whoever wrote them. */
const simplify = (name: string): string => name.toLowerCase().replace(/\[.*|[^a-z\d]/g, '');

const NAMES = new Map(Object.keys(ADVICE).map((name) => [simplify(name), name as ParameterName]));

/** The fields of events by which a ranking can be grouped: ours, and those of the configuration file. */
export function groupFields({ config }: Settings): string[] {
  const own = Object.keys(config?.mapping?.own ?? {}).filter((field) => !RANKING_PARAMETERS.includes(field));
  return ['action', 'destination', 'hotel', ...own];
}

function refusal({ honoured, advice }: QueryRules, meant: string): Refusal {
  const takes = honoured.length > 0 ? `only ${honoured.join(', ')}` : 'no parameters';
  const usual = Object.hasOwn(ADVICE, meant) ? ADVICE[meant as ParameterName] : NO_FILTER;
  return new Refusal(400, `This route takes no ${meant}: it takes ${takes}. ${advice ?? usual}`);
}

/** Refuses a parameter that would change the answer and is not honoured. Gives those that mean nothing to us. */
export function checkParameters(query: QueryString, rules: QueryRules, fields: readonly string[]): string[] {
  const isTaken = (name: string): boolean =>
    rules.honoured.includes(name as ParameterName) || (rules.checksFields === true && fields.includes(name));
  const ignored: string[] = [];
  for (const given in query) {
    if (isTaken(given)) continue;
    const meant = NAMES.get(simplify(given)) ?? fields.find((field) => simplify(field) === simplify(given));
    if (meant === undefined) ignored.push(given);
    else if (isTaken(meant)) throw new Refusal(400, `The parameter ${quoted(given)} must be written ${meant}.`);
    // A route with no choice of format answers in JSON.
    else if (meant !== 'format' || query[given] !== 'json') throw refusal(rules, meant);
  }
  return ignored;
}
