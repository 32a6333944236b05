import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.util.Utf8;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/** Counts one partition's searches in the open pane, and sends the counts on when a later pane begins. */
class PaneCounter extends ContextualProcessor<byte[], byte[], String, Long> {
  static final String STORE = "open-pane";
  private static final Utf8 SEARCH = new Utf8("search");

  private final GenericDatumReader<GenericRecord> reader;
  private BinaryDecoder decoder;
  private GenericRecord event;
  private KeyValueStore<String, Long> counts;
  private long openPaneMs;

  PaneCounter(Schema schema) {
    reader = new GenericDatumReader<>(schema, schema, new GenericData().setFastReaderEnabled(true));
  }

  @Override
  public void init(ProcessorContext<String, Long> context) {
    super.init(context);
    counts = context.getStateStore(STORE);
    Long saved = counts.get(StreamsRanking.PROGRESS);
    openPaneMs = saved == null ? 0 : saved;
  }

  @Override
  public void process(Record<byte[], byte[]> record) {
    decode(record.value());
    if (SEARCH.equals(event.get("action"))) {
      count(event.get("destination").toString(), IsoTime.epochMs(event.get("time").toString()));
    }
    StreamsRanking.eventsRead.increment();
  }

  private void decode(byte[] value) {
    try {
      decoder = DecoderFactory.get().binaryDecoder(value, decoder);
      event = reader.read(event, decoder);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  private void count(String destination, long timeMs) {
    // Late events are dropped, as behind a watermark.
    if (timeMs < openPaneMs) return;
    if (timeMs >= openPaneMs + StreamsRanking.SLIDE_MS) openPane(timeMs - timeMs % StreamsRanking.SLIDE_MS);
    Long count = counts.get(destination);
    counts.put(destination, count == null ? 1 : count + 1);
  }

  private void openPane(long startMs) {
    List<KeyValue<String, Long>> closed = new ArrayList<>();
    try (var entries = counts.all()) {
      entries.forEachRemaining(closed::add);
    }
    for (KeyValue<String, Long> entry : closed) {
      if (entry.key.equals(StreamsRanking.PROGRESS)) continue;
      context().forward(new Record<>(entry.key, entry.value, openPaneMs));
      counts.put(entry.key, null);
    }
    openPaneMs = startMs;
    counts.put(StreamsRanking.PROGRESS, startMs);
    context().forward(new Record<>(StreamsRanking.PROGRESS, (long) context().taskId().partition(), startMs));
    // The ranker reads only committed records, and should not wait out the commit interval for these.
    context().commit();
  }
}
