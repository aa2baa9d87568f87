"""What the words in a capture's `fate` mean."""

_RELEASED = {"released", "release", "rel", "r", "alive", "live", "ok", "marked", "recaptured", "escaped"}
_NOT_RELEASED = {
    "not released", "unreleased", "dead", "died", "d", "death", "found dead", "killed", "removed", "collected",
    "voucher", "lost", "lost on capture", "loss", "predated", "euthanised", "euthanized", "kept",
}  # fmt: skip
ADVICE = "Use 'released' (or leave it blank), or 'dead', 'removed' or 'not released'."


def was_released(fate: str | None) -> bool | None:
    """None if the word is not one we know."""
    word = " ".join((fate or "released").casefold().replace("_", " ").replace("-", " ").split())
    return True if word in _RELEASED else False if word in _NOT_RELEASED else None
