"""What a study has found: its result, the stored forms of that, and baselines."""
