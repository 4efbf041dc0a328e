"""Speed, memory and the paper's experiments. Run with `make benchmarks`."""
