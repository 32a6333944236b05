// Every name under which something is stored: its pattern, what it holds, what its version means, and when it expires.
// The patterns are part of the stored format. docs/stored-keys.md has the same tables.
import { pane, register, scope } from './define';

export const SCOPES = {
  replicas: scope('replicas', "Each running process's services", 'the time of writing', 'after 10 s'),
  logMarks: scope('log-marks/{topic}/{logId}', "The log's ends, each hour", '2^50 minus the time', 'after 91 days'),
  progress: scope(
    'progress/{topic}/{epoch}/{reader}',
    "A reader's progress, gap and corrected time, by partition",
    "the next offset; a gap's time; a count",
  ),
  paneIndex: scope(
    'pane-index/{epoch}/{ranking}/{day}',
    'Which panes exist',
    'the last offset counted',
    '2 days after its panes',
  ),
  paneDays: scope('pane-days/{epoch}/{ranking}', 'The days that have panes', "the day's last pane"),
  paneExpiry: scope(
    'pane-expiry/{epoch}/{ranking}',
    "When each day's index begins to expire",
    '2^50 minus the time of expiry',
  ),
  rollUpIndex: scope(
    'roll-up-index/{epoch}/{ranking}/{day}',
    'How far each block of a day has changed, and as of where it is rolled up',
    'the last offset counted',
    '2 days after its panes',
  ),
  rollUpDays: scope(
    'roll-up-days/{epoch}/{ranking}/{era}',
    'The same for whole days, 1,024 to an era; and that all changes are noted',
    'the last offset counted',
    '2 days after its panes',
  ),
  clickSlots: scope('click-slots/{day}', 'The slots that hold clicks', '2^50 minus the time of expiry'),
  clickChanges: scope('click-changes/{day}', 'Change tokens, by quarter of an hour', "the last click's offset"),
  clickDays: scope('click-days', 'Change tokens, by UTC day', "the last click's offset"),
  clickBlockDays: scope('click-block-days', 'The UTC days that may have clicks in blocks', 'always 1'),
  clickJournal: scope(
    'click-journal/{epoch}/{partition}/{segment}',
    'The days that got late clicks',
    "the click's offset",
    'after 20 minutes',
  ),
  clicksRewritten: scope('clicks-rewritten/{logId}', 'The offsets that a recount has stored', 'the offset after them'),
  clicksCleared: scope(
    'clicks-cleared/{recount}',
    'The days cleared of superseded clicks',
    'a sum of the offsets cleared',
  ),
  erasures: scope('erasures', "Each user's latest request to be erased", 'its time × 1000 + the epoch it was done in'),
  erasuresDone: scope(
    'erasures-done',
    "Each user's latest request that was carried out",
    'its time × 1000 + the epoch it was done in',
  ),
  leftOut: scope('left-out/{list}', "The erasures whose records an epoch's writers leave out", 'always 1'),
  sealedStarts: scope(
    'sealed-starts/{user}',
    'The offsets that an erasure has sealed, by hour',
    "the lease's generation",
    'after a day',
  ),
  erasureNotices: scope(
    'erasure-notices',
    'The users who are erased by ranges',
    "the request's time × 1000 + the epoch",
  ),
  rejectDays: scope('reject-days', 'The days that have rejects', 'the time of expiry', 'an hour after the rejects'),
  rejectSlots: scope(
    'reject-slots/{day}',
    'The slots that hold rejects',
    "the last reject's offset",
    'with the rejects',
  ),
  allRejectSlots: scope(
    'reject-slots',
    'The same in one scope, for release 0.1',
    "the last reject's offset",
    'with the rejects',
  ),
  rejectIndex: scope('reject-index', 'Until when that scope is written', 'that time'),
  resent: scope('resent/{epoch}/{partition}', 'The rejects that were sent again', 'always 1', 'with the rejects'),
  imports: scope(
    'imports/1/{shard}',
    "Each file's latest import, by its digest",
    'the time of writing',
    'after 400 days',
  ),
  reportRuns: scope('report-runs', "Each day's last request and result", "the request's id"),
  reportBuckets: scope('report-buckets/{day}', "What each bucket's last run did", "the lease's generation"),
  reportPairs: scope(
    'report-pairs/1',
    "Which rows each day's pairs were made from",
    "twice the lease's generation, + 1 if done",
  ),
  reportSweeps: scope('report-sweeps', "Each reporter's last sweep", 'its number', 'after 20 minutes'),
  reporter: scope('reporter', 'The wake-up, `as_of` and the last report', 'a time, or one more than before'),
  pagesHoles: scope('pages/{topic}/{epoch}/holes', 'Blocks that expired unread', 'the block after them'),
};

export const REGISTERS = {
  tables: register('tables', 'How many migrations Cassandra has had'),
  addedTables: register('added-tables', 'How many additions to its tables Cassandra has had'),
  tableIds: register('table-ids', "The seed of Cassandra's table ids"),
  identity: register('identity', "The deployment's id, format, topic and buckets"),
  epoch: register('epoch/{topic}', 'The present epoch and the earlier ones'),
  schema: register('schema/{epoch}/{id}', 'What the registry said of a schema id'),
  secondSchema: register('schema-2/{epoch}/{id}', 'The same, as version 2 of the rules asks it'),
  ourSchema: register('our-schema/{epoch}', "The registry's id for ClickLog"),
  ourSchemaLeft: register('our-schema-left-to-writer/{epoch}', 'That the first writer is to register ClickLog'),
  createdTopic: register('created-topic', 'The id of the topic, if Clicklog created it'),
  resend: register('resend', 'The resend that is under way'),
  lease: register('lease/{bucket}', "The lease on a bucket's reports"),
  leftOut: register('left-out/{epoch}', "Which list of erasures the epoch's writers go by"),
  pairsLease: register('pairs-lease/{day}', "The lease on a day's pairs"),
  reportZone: register('report-zone/1', 'The time zone of reports'),
  collectorCounts: register('collector-counts/1', "The collectors' refusals, and warnings that the log cannot show"),
  erasureCount: register('erasure-count/1', 'How many erasures were asked for, and how many of them are missing'),
  demo: register('demo', 'That the demo has had its first start'),
  pagesManifest: register('pages/{topic}/{epoch}', "Which snapshot of Wikipedia's pages is current"),
};

export const PANES = {
  pane: pane(
    '{epoch}/{ranking}/{pane}/{partition}',
    "One partition's counts for ten seconds",
    'the last offset counted',
    'after CLICKLOG_RANKING_RETENTION_DAYS',
  ),
  pairsPage: pane(
    'report-pairs/1/{day}/{page}',
    'The leading pairs of a day, or of some first hotels',
    "the lease's generation",
  ),
  pairsPiece: pane(
    'report-pairs/1/{day}/piece/{piece}',
    'Sorted pairs that wait to be added up',
    'twice that, + 1 once read',
    'after a day, or a minute once read',
  ),
  rollUp: pane(
    'roll-up/{epoch}/{ranking}/{level}/{block}/{partition}',
    "One partition's counts for a minute, ten, an hour, six or a day",
    'the last offset counted',
    'with its earliest pane',
  ),
  minuteSum: pane(
    'minute-sum/{epoch}/{ranking}/{minute}/{digest}',
    "All partitions' counts for a recent minute, as a cache",
    'always 1',
    'after 21 minutes',
  ),
  pagesBlock: pane(
    'pages/{topic}/{epoch}/block/{partition}/{block}',
    'The sums of a block of offsets',
    'the last offset counted',
    'a day after it is erased',
  ),
  pagesPiece: pane(
    'pages/{topic}/{epoch}/snapshot/{side}/{piece}',
    'A piece of a snapshot',
    "the snapshot's generation",
    'a day after it is erased',
  ),
  pagesStanding: pane('pages/{topic}/{epoch}/standing/1', 'The leaders of a log that was replaced', 'its total'),
};
