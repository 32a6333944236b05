export const SERVICES = ['producer', 'collector', 'aggregator', 'persister', 'reporter'] as const;
export type ServiceName = (typeof SERVICES)[number];

/** How the log's records can be encoded. */
export const FORMATS = ['registry', 'avro', 'json', 'protobuf'] as const;

export const MAX_BODY_BYTES = 8 * 1024 * 1024;
export const MAX_EVENTS_A_REQUEST = 10_000;
export const MAX_IDEMPOTENCY_KEY_CHARS = 255;
/** Gives an id to each event of a request that has none. */
export const IDEMPOTENCY_HEADER = 'idempotency-key';
/** With the value 1, says that a request's events are in our five fields already, with an optional `id` and `own`. */
export const MAPPED_HEADER = 'clicklog-mapped';
export const MAX_LINES_A_REQUEST = 10_000;
export const MAX_RANKING_ITEMS = 1000;
export const DEFAULT_PAGES_ITEMS = 20;
export const MAX_HISTORY_NAMES = 25;
export const MAX_HISTORY_MINUTES = 180;
export const MAX_HISTORY_STEPS = 1_500;
/** What the routes of a ranking take. A group is asked for by its field's name, which so cannot be one of these. */
export const RANKING_PARAMETERS: readonly string[] = ['limit', 'window', 'at', 'from', 'to', 'name', 'minutes', 'step'];
export const MAX_IMPORT_NAME_CHARS = 255;
export const MAX_REJECTS_A_PAGE = 100;
export const MAX_ERASURES_A_PAGE = 500;
export const MAX_REPORT_PAGE_ROWS = 10_000;
export const MAX_PAIRS = 1000;
export const DEFAULT_PAIRS = 10;

export const PAIR_COLUMNS = ['first_hotel', 'second_hotel', 'users'] as const;
export const REPORT_COLUMNS = ['user_id', 'first_hotel', 'second_hotel', 'clicked_at'] as const;
export const CLICK_COLUMNS = ['user_id', 'time', 'hotel', 'destination'] as const;

/** Where a download says how far it can be trusted. */
export const COVERAGE_HEADERS = {
  complete: 'clicklog-complete',
  asOf: 'clicklog-as-of',
  problems: 'clicklog-problems',
} as const;
export const REPORT_STATUS_HEADER = 'clicklog-report-status';
