"""Planning again: without what is over, around what has begun, and close to an earlier plan."""
