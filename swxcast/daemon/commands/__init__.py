"""The subcommands of `swxcast`. Each imports its heavy dependencies only when it runs."""
