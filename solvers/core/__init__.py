"""What every model shares: problem, rules, solution, the engine and its check."""
