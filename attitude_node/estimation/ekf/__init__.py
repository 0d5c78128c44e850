"""The error-state Kalman filter: its states, F, the update, resets, and the backward step."""
