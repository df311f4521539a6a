"""What several families use: set covers, Meta-RaPS, and the door to HiGHS."""
