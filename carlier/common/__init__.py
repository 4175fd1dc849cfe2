"""What both packages stand on. It knows neither problem."""
