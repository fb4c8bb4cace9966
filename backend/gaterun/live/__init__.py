"""The flight in progress: its worker process, its telemetry feed and its recording."""
