"""The faults that are reported to the user as a plain message."""


class InputError(Exception):
    """Something is wrong with a file, a study or a request. The message names it, and nothing was changed."""


class Ambiguity(InputError):
    """A file can be read in more than one way. Setting the import option named by `option` settles it."""

    def __init__(self, problem: str, option: str, example: str) -> None:
        super().__init__(f"{problem} Say which with --{option} {example}.")
        self.problem = problem
        self.option = option


class Cancelled(Exception):
    """The user stopped the work."""
