"""Read the CSV dialects written by loggers, ROS tools and spreadsheets.

Start with `layout`, which calls most of the others. The steps are:

1. Text to cells: `lines`, `header`, `numbers`.
2. Column names to sensors: `words`, `names`, `columns`, and `makers` for known loggers.
3. Units and frames: `units` (with `unit_table`) and `axes` parse them; `sensor_units` and
   `sensor_frames` apply them; `suffixes` reports what is left over.
4. Time: `time_columns` finds the candidates, `timing` chooses one, and `clock` parses its cells.
5. Odometry, GNSS and heading: `aid_layout` calls the other `aid_` modules and `heading_columns`.
6. While the rows are read: `repeats`, `row_problems`, `heading_check`.

A unit or frame that a header states is either applied or reported. It is never ignored.
"""
