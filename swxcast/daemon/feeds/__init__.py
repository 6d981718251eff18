"""The live feeds: what each provider offers, and the pollers that fetch it."""
