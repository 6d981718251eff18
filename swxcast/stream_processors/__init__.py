"""Windows, the engine, and the Faust agents around it."""
