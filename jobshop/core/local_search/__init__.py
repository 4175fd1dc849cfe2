"""Making and improving schedules."""
