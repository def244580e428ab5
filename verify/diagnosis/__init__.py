"""From a check that did not pass to its cause. It runs in the worker, as it solves again."""
