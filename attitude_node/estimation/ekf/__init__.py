"""The error-state Kalman filter: its states, prediction, update, resets and smoothing step."""
