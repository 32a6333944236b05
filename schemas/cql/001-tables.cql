-- Write timestamps in this keyspace are versions, not times: the highest version wins, whatever the order of writes.
-- So never use time-window compaction here, and never write or delete with a clock's timestamp.

-- Small versioned facts: progress, and the indexes of panes, clicks and rejects.
CREATE TABLE IF NOT EXISTS cells (
  scope text,
  key text,
  value text,
  PRIMARY KEY (scope, key)
) WITH compaction = {'class': 'LeveledCompactionStrategy'};

-- Facts that all services must agree on, changed only by compare-and-set: epochs, schemas by id, leases.
CREATE TABLE IF NOT EXISTS registers (
  key text PRIMARY KEY,
  value text
);

-- Every name's count in one ten-second pane of one partition. The version is the last offset counted.
CREATE TABLE IF NOT EXISTS panes (
  key text PRIMARY KEY,
  counts blob
);

CREATE TABLE IF NOT EXISTS clicks (
  day date,
  hour int,
  bucket int,
  user_id bigint,
  time timestamp,
  log_partition int,
  log_offset bigint,
  hotel text,
  destination text,
  PRIMARY KEY ((day, hour, bucket), user_id, time, log_partition, log_offset)
);

CREATE TABLE IF NOT EXISTS rejects (
  hour timestamp,
  reason text,
  epoch int,
  log_partition int,
  log_offset bigint,
  sent_at timestamp,
  message text,
  user_id bigint,
  key blob,
  value blob,
  PRIMARY KEY ((hour, reason, epoch, log_partition), log_offset)
);

CREATE TABLE IF NOT EXISTS second_hotel (
  day date,
  bucket int,
  user_id bigint,
  first_hotel text,
  second_hotel text,
  clicked_at timestamp,
  PRIMARY KEY ((day, bucket), user_id)
);
