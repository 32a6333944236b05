"""The destinations ranking in Spark Structured Streaming.

Arguments: brokers, topic, schema file, events in a micro-batch. Writes answers.tsv in the working folder.
Every step is a built-in expression, so no event passes through Python.
"""

import sys
from pathlib import Path

from pyspark.sql import SparkSession, Window
from pyspark.sql import functions as F
from pyspark.sql.avro.functions import from_avro

brokers, topic, schema_file, batch_events = sys.argv[1:]

spark = (
    SparkSession.builder
    # One for each core. The default of 200 would keep 200 state stores for each aggregation.
    .config("spark.sql.shuffle.partitions", 2)
    .config("spark.sql.session.timeZone", "UTC")
    .config("spark.ui.enabled", False)
    .getOrCreate()
)
spark.sparkContext.setLogLevel("ERROR")

searches = (
    spark.readStream.format("kafka")
    .option("kafka.bootstrap.servers", brokers)
    .option("subscribe", topic)
    .option("startingOffsets", "earliest")
    .option("maxOffsetsPerTrigger", batch_events)
    .load()
    .select(from_avro("value", Path(schema_file).read_text(encoding="utf-8")).alias("event"))
    .select("event.*")
    .where(F.col("action") == "search")
    .select(F.col("time").cast("timestamp").alias("event_time"), "destination")
    .withWatermark("event_time", "1 second")
)

# A sliding window straight over the events would copy each one 60 times. Chained windows count it once, in a pane.
panes = searches.groupBy(F.window("event_time", "10 seconds"), "destination").count()
windows = panes.groupBy(F.window("window", "10 minutes", "10 seconds"), "destination").agg(F.sum("count").alias("total"))


def rank(closed, _batch_id):
    """A stream cannot be ranked, but append mode hands over each window whole, in one micro-batch."""
    order = Window.partitionBy("end_ms").orderBy(F.desc("total"), "destination")
    top = (
        closed.withColumn("end_ms", F.unix_millis("window.end"))
        .select("end_ms", F.row_number().over(order).alias("place"), "destination", "total")
        .where(F.col("place") <= 10)
    )
    with open("answers.tsv", "a", encoding="utf-8") as answers:
        for row in top.collect():
            print(*row, sep="\t", file=answers)


(
    windows.writeStream.outputMode("append")
    .foreachBatch(rank)
    .option("checkpointLocation", Path("checkpoints").resolve().as_uri())
    .trigger(availableNow=True)
    .start()
    .awaitTermination()
)
spark.stop()
