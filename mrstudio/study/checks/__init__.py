"""Finding doubtful records. Nothing here changes or drops one."""
