import java.io.File;
import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Properties;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import org.apache.avro.Schema;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.state.Stores;

/**
 * The destinations ranking in Kafka Streams. Arguments: brokers, topic, schema file, partitions, the end of the last
 * window to wait for, events. Writes answers.tsv in the working folder.
 *
 * The DSL has no top-N, and its hopping window would send every search through a repartition topic and then update
 * 60 windows. So this uses the Processor API: each partition counts in 10 s panes, and one task ranks their sums.
 */
public class StreamsRanking {
  static final long SLIDE_MS = 10_000;
  static final long WINDOW_MS = 600_000;
  /** No destination is empty, so this key is free to carry progress. */
  static final String PROGRESS = "";

  static final AtomicLong rankedThroughMs = new AtomicLong();
  static final LongAdder eventsRead = new LongAdder();

  public static void main(String[] args) throws Exception {
    Schema schema = new Schema.Parser().parse(new File(args[2]));
    int partitions = Integer.parseInt(args[3]);
    long lastEndMs = Long.parseLong(args[4]);
    long events = Long.parseLong(args[5]);
    try (PrintWriter answers = new PrintWriter("answers.tsv", StandardCharsets.UTF_8);
        KafkaStreams streams = new KafkaStreams(topology(args[1], schema, partitions, answers), settings(args[0]))) {
      streams.setUncaughtExceptionHandler(error -> {
        error.printStackTrace();
        Runtime.getRuntime().halt(1);
        return null;
      });
      streams.start();
      while (eventsRead.sum() < events || rankedThroughMs.get() < lastEndMs) Thread.sleep(50);
    }
  }

  private static Topology topology(String topic, Schema schema, int partitions, PrintWriter answers) {
    // The state fits the heap, where it is faster than in RocksDB. Every store keeps its changelog, and the record
    // cache folds a key's updates into one changelog record for each commit.
    var openPane = Stores.inMemoryKeyValueStore(PaneCounter.STORE);
    var panes = Stores.inMemoryWindowStore(PaneRanker.PANES, Duration.ofHours(1), Duration.ofMillis(SLIDE_MS), false);
    var progress = Stores.inMemoryKeyValueStore(PaneRanker.CLOSED);
    StreamsBuilder builder = new StreamsBuilder()
        .addStateStore(Stores.keyValueStoreBuilder(openPane, Serdes.String(), Serdes.Long()).withCachingEnabled())
        .addStateStore(Stores.windowStoreBuilder(panes, Serdes.String(), Serdes.Long()).withCachingEnabled())
        .addStateStore(Stores.keyValueStoreBuilder(progress, Serdes.Long(), Serdes.Long()));
    builder.stream(topic, Consumed.with(Serdes.ByteArray(), Serdes.ByteArray()))
        .process(() -> new PaneCounter(schema), PaneCounter.STORE)
        .repartition(Repartitioned.with(Serdes.String(), Serdes.Long()).withNumberOfPartitions(1))
        .process(() -> new PaneRanker(partitions, answers), PaneRanker.PANES, PaneRanker.CLOSED);
    return builder.build();
  }

  private static Properties settings(String brokers) {
    Properties settings = new Properties();
    settings.put("bootstrap.servers", brokers);
    settings.put("application.id", "ranking-" + UUID.randomUUID());
    settings.put("state.dir", "state");
    settings.put("num.stream.threads", 2);
    // Counts must stay exact after a crash. The default of 100 ms between commits would defeat the cache.
    settings.put("processing.guarantee", "exactly_once_v2");
    settings.put("commit.interval.ms", 10_000);
    settings.put("producer.transaction.timeout.ms", 60_000);
    settings.put("statestore.cache.max.bytes", 64 << 20);
    settings.put("producer.batch.size", 256 << 10);
    settings.put("consumer.receive.buffer.bytes", -1);
    return settings;
  }
}
