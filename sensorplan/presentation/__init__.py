"""How results are put to a planner: words, numbers, symbols and charts."""
