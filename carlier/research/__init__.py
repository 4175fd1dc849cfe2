"""For trying an idea: plug-ins, the bridge to them, generators and experiments."""

FAMILIES = (
    *("uniform", "study", "windows", "planted", "breaks", "rush", "chain", "longjobs"),
    *("jackson-worst", "potts-worst"),
)
HEURISTICS = ("jackson", "potts", "hall-shmoys")
BOUNDS = ("kernel", "preemptive", "nonpreemptive")
STUDY_SIZES = (20, 50, 100, 200, 300, 400, 500, 800, 1000, 2000)
STUDY_COUNT = 20
