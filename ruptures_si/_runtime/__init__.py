"""How work is run: arrays, compiling, shared results, threads and progress."""
