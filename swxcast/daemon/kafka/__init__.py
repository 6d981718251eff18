"""Running on Kafka: connections, topics and the worker around the Faust agents."""
