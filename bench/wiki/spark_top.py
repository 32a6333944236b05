"""The 20 most requested pages by Spark SQL, on every core, with the schema given so that it reads the file once."""

import json
import os
import sys

from pyspark.sql import SparkSession

spark = (
    SparkSession.builder.master("local[*]")
    .config("spark.driver.memory", "4g")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.sql.shuffle.partitions", os.cpu_count())
    .config("spark.ui.enabled", "false")
    .getOrCreate()
)
clicks = spark.read.csv(sys.argv[1], sep="\t", schema="prev STRING, curr STRING, type STRING, n LONG")
clicks.createOrReplaceTempView("clicks")
top = spark.sql("SELECT curr AS name, sum(n) AS count FROM clicks GROUP BY curr ORDER BY count DESC, name LIMIT 20")
print(json.dumps([row.asDict() for row in top.collect()]))
