"""What people act on: the late jobs and their causes, the loads, the lists, and the page."""
