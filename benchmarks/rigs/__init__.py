"""Real gateways, Ray clusters and PostgreSQL on loopback, for the benchmarks and the tests."""
