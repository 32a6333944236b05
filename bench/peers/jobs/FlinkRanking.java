import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.Iterator;
import java.util.Map;
import java.util.UUID;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.kafka.shaded.org.apache.kafka.clients.admin.Admin;
import org.apache.flink.table.annotation.DataTypeHint;
import org.apache.flink.table.api.TableEnvironment;
import org.apache.flink.table.data.TimestampData;
import org.apache.flink.table.functions.ScalarFunction;
import org.apache.flink.types.Row;

/**
 * The destinations ranking in Flink SQL. Arguments: brokers, topic, windows to wait for, events. Writes answers.tsv in
 * the working folder.
 */
public class FlinkRanking {
  // The source keeps a watermark for each partition, so reading a backlog unevenly makes no event late.
  // It is unbounded: at the end of a bounded source Flink would rank 60 more windows, which a live job never pays for.
  private static final String SOURCE = """
      CREATE TABLE clicklog (
        user_id BIGINT, `time` STRING, action STRING, destination STRING, hotel STRING,
        event_time AS PARSE_TIME(`time`),
        WATERMARK FOR event_time AS event_time - INTERVAL '1' SECOND
      ) WITH (
        'connector' = 'kafka', 'properties.bootstrap.servers' = '%s', 'topic' = '%s', 'format' = 'avro',
        'scan.startup.mode' = 'earliest-offset', 'properties.group.id' = '%s',
        'properties.max.poll.records' = '10000', 'properties.receive.buffer.bytes' = '-1'
      )""";

  private static final String SEARCHES = """
      CREATE VIEW searches AS SELECT destination, event_time FROM clicklog WHERE action = 'search'""";

  // The window function counts in 10 s slices, so an event costs one update and not 60.
  // Window top-N ranks once, when a window closes.
  private static final String RANKING = """
      SELECT window_end, place, destination, total FROM (
        SELECT *, ROW_NUMBER() OVER (PARTITION BY window_start, window_end ORDER BY total DESC, destination) AS place
        FROM (
          SELECT window_start, window_end, destination, COUNT(*) AS total
          FROM TABLE(HOP(TABLE searches, DESCRIPTOR(event_time), INTERVAL '10' SECOND, INTERVAL '10' MINUTE))
          GROUP BY window_start, window_end, destination
        )
      ) WHERE place <= 10""";

  /** Flink's own cast from text to a timestamp is costly, and the comparison is not about parsing dates. */
  public static class ParseTime extends ScalarFunction {
    public @DataTypeHint(value = "TIMESTAMP(3)", bridgedTo = TimestampData.class) TimestampData eval(String time) {
      return TimestampData.fromEpochMillis(IsoTime.epochMs(time));
    }
  }

  public static void main(String[] args) throws Exception {
    String group = "ranking-" + UUID.randomUUID();
    TableEnvironment tables = TableEnvironment.create(settings());
    tables.createTemporarySystemFunction("PARSE_TIME", ParseTime.class);
    tables.executeSql(SOURCE.formatted(args[0], args[1], group));
    tables.executeSql(SEARCHES);
    Iterator<Row> rows = tables.executeSql(RANKING).collect();
    try (PrintWriter answers = new PrintWriter("answers.tsv", StandardCharsets.UTF_8)) {
      for (int left = Integer.parseInt(args[2]) * 10; left > 0; left--) {
        Row row = rows.next();
        long endMs = row.<LocalDateTime>getFieldAs(0).toInstant(ZoneOffset.UTC).toEpochMilli();
        answers.println(endMs + "\t" + row.getField(1) + "\t" + row.getField(2) + "\t" + row.getField(3));
      }
    }
    awaitCheckpointed(args[0], group, Long.parseLong(args[3]));
    Runtime.getRuntime().halt(0);
  }

  /** The source commits its offsets to Kafka when a checkpoint completes. */
  private static void awaitCheckpointed(String brokers, String group, long events) throws Exception {
    try (Admin admin = Admin.create(Map.<String, Object>of("bootstrap.servers", brokers))) {
      while (true) {
        var offsets = admin.listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata().get().values();
        if (offsets.stream().mapToLong(committed -> committed.offset()).sum() >= events) return;
        Thread.sleep(250);
      }
    }
  }

  private static Configuration settings() {
    Configuration settings = new Configuration();
    settings.setString("execution.runtime-mode", "streaming");
    settings.setString("parallelism.default", "2");
    // Exactly once, to local files. The state fits the heap, where it is faster than in RocksDB.
    settings.setString("execution.checkpointing.interval", "10 s");
    settings.setString("execution.checkpointing.dir", Path.of("checkpoints").toUri().toString());
    settings.setString("state.backend.type", "hashmap");
    // Local-global aggregation, the tuning guide's remedy for skewed keys. Window functions always use mini-batches.
    settings.setString("table.optimizer.agg-phase-strategy", "TWO_PHASE");
    // No defensive copy between chained operators.
    settings.setString("pipeline.object-reuse", "true");
    // A failure ends the run instead of adding a replay to its cost.
    settings.setString("restart-strategy.type", "none");
    settings.setString("rest.bind-address", "127.0.0.1");
    settings.setString("jobmanager.bind-host", "127.0.0.1");
    settings.setString("taskmanager.bind-host", "127.0.0.1");
    return settings;
  }
}
