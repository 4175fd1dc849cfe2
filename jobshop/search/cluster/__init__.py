"""One search on all the workers of a Dask cluster.

The calling process is the *coordinator*. It chooses what to refute, checks every schedule, and
writes the proof. Each worker runs a `Helper`, which *trades* with the coordinator at its own pace:
an order for a report. Once their lemmas are in the proof, the reported nogoods are *relayed* from
helper to helper, so that the coordinator sends them only once. A relay may get lost at no risk.
Only `transport.py` knows how the messages travel.
"""
