import java.io.PrintWriter;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.WindowStore;

/** Adds up the partitions' panes, and ranks a window once every partition has passed its end. */
class PaneRanker implements Processor<String, Long, Void, Void> {
  static final String PANES = "panes";
  static final String CLOSED = "closed-through";

  private final int partitions;
  private final PrintWriter answers;
  private WindowStore<String, Long> panes;
  private KeyValueStore<Long, Long> closedThroughMs;

  PaneRanker(int partitions, PrintWriter answers) {
    this.partitions = partitions;
    this.answers = answers;
  }

  @Override
  public void init(ProcessorContext<Void, Void> context) {
    panes = context.getStateStore(PANES);
    closedThroughMs = context.getStateStore(CLOSED);
  }

  @Override
  public void process(Record<String, Long> record) {
    if (record.key().equals(StreamsRanking.PROGRESS)) {
      advance(record.value(), record.timestamp());
    } else {
      Long count = panes.fetch(record.key(), record.timestamp());
      panes.put(record.key(), record.value() + (count == null ? 0 : count), record.timestamp());
    }
  }

  private void advance(long partition, long throughMs) {
    long beforeMs = slowestMs();
    closedThroughMs.put(partition, throughMs);
    // The last partition to report for the first time has only just opened its first pane.
    if (beforeMs == 0) return;
    for (long endMs = beforeMs + StreamsRanking.SLIDE_MS; endMs <= slowestMs(); endMs += StreamsRanking.SLIDE_MS) {
      rank(endMs);
    }
  }

  /** Zero until every partition has reported. */
  private long slowestMs() {
    long slowestMs = Long.MAX_VALUE;
    for (long partition = 0; partition < partitions; partition++) {
      Long throughMs = closedThroughMs.get(partition);
      slowestMs = Math.min(slowestMs, throughMs == null ? 0 : throughMs);
    }
    return slowestMs;
  }

  private void rank(long endMs) {
    Map<String, Long> totals = new HashMap<>();
    Instant start = Instant.ofEpochMilli(endMs - StreamsRanking.WINDOW_MS);
    try (var entries = panes.fetchAll(start, Instant.ofEpochMilli(endMs - 1))) {
      entries.forEachRemaining(entry -> totals.merge(entry.key.key(), entry.value, Long::sum));
    }
    var order = Map.Entry.<String, Long>comparingByValue().reversed().thenComparing(Map.Entry.comparingByKey());
    int place = 0;
    for (var entry : totals.entrySet().stream().sorted(order).limit(10).toList()) {
      answers.println(endMs + "\t" + ++place + "\t" + entry.getKey() + "\t" + entry.getValue());
    }
    StreamsRanking.rankedThroughMs.set(endMs);
  }
}
