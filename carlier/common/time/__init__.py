"""Users' times, and the whole ticks in which the cores count."""
