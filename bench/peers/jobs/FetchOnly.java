import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Kafka's Java consumer, fetching records and doing nothing with them. Arguments: brokers, topic. Prints the count. */
public class FetchOnly {
  public static void main(String[] args) {
    // Larger polls and the system's own socket buffer, for throughput. Checksums stay on, as by default.
    Map<String, Object> settings = Map.of(
        "bootstrap.servers", args[0],
        "auto.offset.reset", "earliest",
        "max.poll.records", 10_000,
        "receive.buffer.bytes", -1);
    try (var consumer = new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      List<TopicPartition> partitions = consumer.partitionsFor(args[1]).stream()
          .map(info -> new TopicPartition(info.topic(), info.partition()))
          .toList();
      consumer.assign(partitions);
      Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
      long records = 0;
      while (partitions.stream().anyMatch(partition -> consumer.position(partition) < ends.get(partition))) {
        records += consumer.poll(Duration.ofMillis(100)).count();
      }
      System.out.println(records);
    }
  }
}
