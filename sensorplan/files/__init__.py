"""Opens sources and rule files, and reads and writes study files."""
