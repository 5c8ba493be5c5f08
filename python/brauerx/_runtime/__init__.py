"""Argument checks, threads, memory, files and pickling: what every layer stands on."""
