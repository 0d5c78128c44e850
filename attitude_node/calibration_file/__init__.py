"""The format of `calibration_file`, and reading and writing it.

`estimation/memory/` starts an estimator from the file, and `ros/calibration_keeper.py` saves it.
"""
