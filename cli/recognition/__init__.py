"""The subcommands of `kinemote recognize`, one module each."""
