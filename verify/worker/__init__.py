"""The process that runs studies: alone, under a launcher of ours, or as a user's own job."""
