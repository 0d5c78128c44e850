"""`calibration_file`: a calibration that outlasts a run.

`contents` is the format, and `disk` reads and writes it. `memory` starts an estimator from the
file, and gathers what is `learned` for it. Only the node has a `keeper`, which writes it back.
"""
