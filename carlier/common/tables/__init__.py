"""From bytes to named columns or rows of numbers, and back."""
