"""One search on all the workers of a Dask cluster.

The calling process is the *coordinator*. It chooses what to refute, checks every schedule, and
writes the proof. Each worker runs a `Helper`, and trades with the coordinator at its own pace. Only
`transport.py` knows how the messages travel.
"""
