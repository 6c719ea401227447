"""Private: the command line, the project file, Prefect flows and schedules."""
