"""Real workers under real faults, checked against a log kept outside the engine. See docs/guarantees.md."""
