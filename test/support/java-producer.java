import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.util.*;
import java.util.concurrent.Future;
import org.apache.kafka.clients.admin.*;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Carries out the plan that java-producer.ts writes. Arguments: the plan's file, and a file for the results. */
class JavaProducer {
  record Plan(String brokers, int batchBytes, List<Step> steps) {}

  record Step(
      String topic, String codec, int repeat, List<Entry> records, String transaction, String commit, String abort) {}

  record Entry(byte[] key, byte[] value, List<Header> headers, Integer partition, Long timestamp) {}

  record Header(String name, byte[] value) {}

  record Written(int partition, long offset, long timestamp) {}

  private final Plan plan;
  private final String runId = UUID.randomUUID() + "-";
  private final Map<String, Producer<byte[], byte[]>> byCodec = new HashMap<>();
  private final Map<String, Producer<byte[], byte[]>> byTransaction = new HashMap<>();
  private final Map<String, String> transactionCodecs = new HashMap<>();
  private final Set<String> openTransactions = new HashSet<>();

  JavaProducer(Plan plan) {
    this.plan = plan;
  }

  /** Closes no producer, since that would abort a transaction that the plan leaves open. */
  public static void main(String[] args) throws Exception {
    var json = new ObjectMapper();
    var run = new JavaProducer(json.readValue(new File(args[0]), Plan.class));
    var written = new ArrayList<List<Written>>();
    for (var step : run.plan.steps()) written.add(run.take(step));
    json.writeValue(new File(args[1]), written);
  }

  private List<Written> take(Step step) throws Exception {
    if (step.records() != null) return send(step);
    var name = step.commit() != null ? step.commit() : step.abort();
    if (!openTransactions.remove(name)) throw new IllegalArgumentException("No open transaction is named " + name);
    if (step.commit() != null) byTransaction.get(name).commitTransaction();
    else byTransaction.get(name).abortTransaction();
    awaitMarkers(runId + name);
    return List.of();
  }

  /** The broker answers before it writes a transaction's markers, which a later step could then overtake. */
  private void awaitMarkers(String id) throws Exception {
    var ended = Set.of(TransactionState.COMPLETE_COMMIT, TransactionState.COMPLETE_ABORT);
    try (var admin = Admin.create(Map.<String, Object>of("bootstrap.servers", plan.brokers()))) {
      while (!ended.contains(admin.describeTransactions(List.of(id)).description(id).get().state())) Thread.sleep(10);
    }
  }

  private List<Written> send(Step step) throws Exception {
    var producer = producerFor(step);
    var sent = new ArrayList<Future<RecordMetadata>>();
    for (int round = 0; round < step.repeat(); round++) {
      for (var entry : step.records()) {
        var record = new ProducerRecord<>(step.topic(), entry.partition(), entry.timestamp(), entry.key(), entry.value());
        for (var header : entry.headers()) record.headers().add(header.name(), header.value());
        var future = producer.send(record);
        // Done before the flush means refused, as for a missing topic. Fail now, not after a wait for each record.
        if (future.isDone()) future.get();
        sent.add(future);
      }
    }
    producer.flush();
    var written = new ArrayList<Written>();
    for (var future : sent) {
      var place = future.get();
      written.add(new Written(place.partition(), place.offset(), place.timestamp()));
    }
    return written;
  }

  private Producer<byte[], byte[]> producerFor(Step step) {
    var name = step.transaction();
    if (name == null) return byCodec.computeIfAbsent(step.codec(), codec -> new KafkaProducer<>(settings(codec)));
    if (!transactionCodecs.computeIfAbsent(name, unused -> step.codec()).equals(step.codec())) {
      throw new IllegalArgumentException("Every step of transaction " + name + " must have the same codec");
    }
    var producer = byTransaction.computeIfAbsent(name, unused -> transactional(runId + name, step.codec()));
    if (openTransactions.add(name)) producer.beginTransaction();
    return producer;
  }

  private Producer<byte[], byte[]> transactional(String id, String codec) {
    var settings = settings(codec);
    settings.put("transactional.id", id);
    var producer = new KafkaProducer<byte[], byte[]>(settings);
    producer.initTransactions();
    return producer;
  }

  /** A batch is never full and never due, so only a step's flush sends it. */
  private Map<String, Object> settings(String codec) {
    int batchBytes = plan.batchBytes() + plan.batchBytes() / 8 + 1024;
    return new HashMap<>(
        Map.of(
            "bootstrap.servers", plan.brokers(),
            "key.serializer", ByteArraySerializer.class,
            "value.serializer", ByteArraySerializer.class,
            "compression.type", codec,
            "batch.size", batchBytes,
            "max.request.size", batchBytes,
            "buffer.memory", Long.MAX_VALUE,
            "linger.ms", 60_000,
            "max.block.ms", 30_000));
  }
}
