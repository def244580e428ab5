"""Results for people to read. Nothing here knows which equation made them."""
