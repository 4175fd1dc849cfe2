"""The search that asks whether one makespan after another is possible."""
