"""Dst, Kp and daily Ap, from solar wind, recent indices and 27-day recurrence."""
